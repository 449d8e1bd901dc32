#pragma once

namespace volley {

/// Tells the allocator whether large blocks that are freed will soon be wanted again, as in a run
/// of many cycles. Keeping them spares the system from clearing new pages in every cycle, and
/// returning the largest at once lowers the peak of a single analysis. The setting is for the whole
/// process, so only the program's commands make it.
void expect_reuse_of_memory(bool reuse);

/// Gives the heap that simulated ranks share room for so many bytes at once. It never shrinks.
void share_the_heap(double bytes);

}  // namespace volley
