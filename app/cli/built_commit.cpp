#include "commit.hpp"

namespace volley {

const char* built_commit() { return VOLLEY_COMMIT; }

}  // namespace volley
