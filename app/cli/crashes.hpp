#pragma once

namespace volley {

/// From now on, a crash while there is a CrashNote ends the program as bad input does. Any other is
/// handled as before.
void blame_crashes_on_files();

}  // namespace volley
