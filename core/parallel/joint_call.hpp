#pragma once

#include <cstddef>

namespace volley {

/// Marks a call that another program makes into Volley on so many `ranks`. If Volley has started
/// MPI and these are all the ranks, it throws a SharedError when one of them has ended its program,
/// for which the others would wait for ever.
class JointCall {
 public:
  explicit JointCall(std::size_t ranks);
  JointCall(const JointCall&) = delete;
  JointCall& operator=(const JointCall&) = delete;
  ~JointCall();

 private:
  bool is_counted_ = false;
};

}  // namespace volley
