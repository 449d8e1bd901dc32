#include "filter/osse/diagnostic.hpp"

namespace volley {
namespace {

/// Writes the analysis members, and any truth, to members.nc as the run goes.
class MemberRecorder final : public Diagnostic {
 public:
  MemberRecorder(const Context& context, SharedFolder folder)
      : experiment_(context.experiment), comm_(context.comm) {
    comm_.on_root([&] { file_.emplace(folder.draft("members.nc"), "Analysis members"); });
  }

  void after_cycle(const Cycle& cycle, Estimator& estimate) override {
    const Schedule& schedule = experiment_.schedule;
    if ((cycle.time - schedule.start) % experiment_.output.member_interval != Duration::zero())
      return;
    States states = estimate.final_states();
    states.fields.clear();
    if (cycle.truth)
      states.fields.push_back({{"_truth", "truth"}, {cycle.truth->begin(), cycle.truth->end()}});
    StateFile{"", "", schedule.axis, cycle.time}.append(file_ ? &*file_ : nullptr, records_++,
                                                        states, experiment_.space(),
                                                        estimate.distribution());
  }

  void conclude(Skill& /*skill*/) override {
    comm_.on_root([&] { file_->close(); });
  }

  void checkpoint(Archive& archive) override {
    if (file_) archive.entry("members.nc", *file_);
    archive.numbers("member_records", records_);
  }

 private:
  const Experiment& experiment_;
  Communicator& comm_;
  std::optional<OutputFile> file_;  ///< On rank 0.
  std::size_t records_ = 0;
};

}  // namespace

std::unique_ptr<Diagnostic> member_recorder(const Context& context, SharedFolder folder) {
  return std::make_unique<MemberRecorder>(context, folder);
}

}  // namespace volley
