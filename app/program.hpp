#pragma once

#include "app/extensions.hpp"

namespace volley {

/// The whole of the `volley` program, given the words after its name. Returns the exit status.
int run_program(const Names& words, const Extensions& extensions = {});

}  // namespace volley
