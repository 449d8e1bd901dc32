#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/cli/preparation.hpp"
#include "app/cli/text_table.hpp"
#include "app/config/key_list.hpp"
#include "app/studies/study.hpp"
#include "core/grids/mesh/layered_grid.hpp"
#include "core/process/memory.hpp"
#include "core/time/calendar.hpp"
#include "io/ensembles/stored_axes.hpp"
#include "observations/formats/observation_files.hpp"

namespace volley {
namespace {

void check_stored_values(const Experiment& experiment, const Communicator& comm) {
  const Range mine = share(experiment.ensemble.members, comm.size(), comm.rank());
  for (std::size_t m = mine.begin; m < mine.end && experiment.ensemble.file; ++m)
    experiment.ensemble.file->check(m, experiment.space());
  if (experiment.truth && experiment.truth->file && comm.is_root())
    experiment.truth->file->check(0, experiment.space());
}

std::string kind_of_grid(const Grid& grid) {
  const Mesh* const mesh = mesh_of(grid);
  if (const Domain& domain = grid.domain(); mesh == nullptr)
    return domain.dimensions == 1
               ? fmt::format("a {}", domain.name)
               : fmt::format("{}-{}", domain.axes()[0].name, domain.axes()[1].name);
  const Mesh::Nodes& nodes = mesh->nodes();
  const char* const kind = nodes.axes.size() == 1      ? "unstructured"
                           : nodes.axes.size() > 2     ? "cubed-sphere"
                           : is_rotated(nodes.axes[0]) ? "rotated-pole"
                                                       : "curvilinear";
  return fmt::format("{}, at {} and {}", kind, nodes.longitude.name, nodes.latitude.name);
}

/// What has been made of an external model's files.
std::string recognition_of(const External& model) {
  const FileFields& fields = model.fields();
  std::string text = "Format: " + fields.format().name + "\n";
  for (const Variable& variable : model.space().variables()) {
    const FileFields::Levels& levels = fields.columns_of(variable).levels;
    Names known;
    if (fields.coordinate_if_any(Vertical::pressure, levels)) known.emplace_back("pressures");
    if (fields.coordinate_if_any(Vertical::height, levels))
      known.emplace_back(fields.reach_the_surface(fields.columns_of(variable)) ? "depths"
                                                                               : "heights");
    text += fmt::format("  {}: {}{}\n", variable.name, kind_of_grid(*variable.grid),
                        known.empty() ? "" : "; its levels have " + join(known, " and "));
  }
  if (!model.masks().empty()) text += "Land is marked by: " + join(model.masks()) + "\n";
  const Names quantities = fields.quantities();
  return text + "Quantities: " + (quantities.empty() ? "none" : join(quantities)) + "\n";
}

std::string variable_table(const StateSpace& space) {
  TextTable table({"variable", "size", "masked", "levels", "dimensions"});
  for (const Variable& variable : space.variables()) {
    Names dimensions;
    for (const Axis& axis : variable.grid->axes()) {
      dimensions.push_back(fmt::format("{} {} ({:.4g} to {:.4g})", axis.name, axis.values.size(),
                                       axis.values.front(), axis.values.back()));
    }
    table.add({variable.name, std::to_string(variable.size()),
               std::to_string(std::count(variable.mask.begin(), variable.mask.end(), true)),
               vertical_name(variable.grid->vertical().kind), join(dimensions)});
  }
  return table.aligned();
}

int check_file(const Arguments& arguments, Communicator& comm) {
  std::size_t ranks = 0;
  comm.together([&] { ranks = arguments.count("ranks", comm.size()); });
  const ExperimentFile file = load(arguments, comm);
  const Experiment& experiment = file.experiment;
  if (!file.study_sections.empty()) check_study(arguments, comm);
  comm.together([&] { check_stored_values(experiment, comm); });
  if (!comm.is_root()) return 0;

  const double memory = experiment.memory_needed(ranks);
  const double total = memory * static_cast<double>(ranks);
  print(fmt::format("{}\n{}\nObservations in a cycle: at most {}\nMemory: about {} on each rank\n",
                    outline(experiment, ranks), variable_table(experiment.space()),
                    experiment.observations.most_in_a_cycle(), format_bytes(memory)));
  if (experiment.external() != nullptr) print(recognition_of(*experiment.external()));
  if (experiment.schedule.axis.has_dates())
    print("The ensemble's time: " +
          format_date(experiment.schedule.axis.date_at(experiment.schedule.start)) + "\n");
  if (experiment.covariance_bytes() > memory_of_this_node()) {
    print_warnings({covariance_too_large(experiment, 1)});
  } else if (total > memory_of_this_node()) {
    print_warnings({fmt::format("the run needs about {} in all, and this machine has {}",
                                format_bytes(total), format_bytes(memory_of_this_node()))});
  } else if (memory > memory_for_this_rank()) {
    print_warnings({fmt::format("ulimit leaves a process only {} here",
                                format_bytes(memory_for_this_rank()))});
  }
  print(fmt::format("{} is valid.\n", arguments.operand(0)));
  return 0;
}

int list_keys(const Arguments& arguments, Communicator& /*comm*/) {
  const std::string text = describe(arguments.registry().keys, arguments.operand(0));
  if (text.empty()) throw bad_input("no key starts with {}", excerpt(arguments.operand(0)));
  print(text.substr(1));
  return 0;
}

}  // namespace

Command check_command() {
  return {{"check",
           {"FILE"},
           "Validate an experiment and its files, and print its sizes and the memory it needs",
           {set_option, {"ranks", "P", "estimate the memory for so many ranks"}}},
          check_file};
}

Command keys_command() {
  return {{"keys", {"[PREFIX]"}, "List the keys of an experiment file", {}}, list_keys, false};
}

}  // namespace volley
