#include "app/cli/command.hpp"
#include "app/cli/console.hpp"
#include "app/dart/translation.hpp"

namespace volley {

Command from_dart_command() {
  return {{"from-dart",
           {"NAMELIST"},
           "Print the experiment file that does what DART's input.nml does",
           {{"model", "NAME", "DART's name for the model, if its settings do not tell"}}},
          [](const Arguments& arguments, Communicator& /*comm*/) {
            const Translated experiment =
                translate_dart(arguments.operand(0), arguments.text("model"));
            print_warnings(experiment.warnings);
            print(experiment.text);
            return 0;
          },
          false};
}

}  // namespace volley
