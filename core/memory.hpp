#pragma once

namespace volley {

/// The bytes that this machine, or the control group that this process runs in, can hold.
double memory_of_this_node();

/// The most bytes that this process has held at once.
double peak_memory();

}  // namespace volley
