#include <sstream>

#include "app/config/registry.hpp"
#include "io/text_file.hpp"
#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("every method and model has its pinned digest") {
  const Workspace here;
  std::istringstream lines(read_text_file(source("tests/data/digests.txt")));
  std::string settings;
  for (std::string digest, arguments;
       lines >> digest && std::getline(lines >> std::ws, arguments);) {
    if (digest == "#") continue;
    CHECK_MESSAGE(here.run(source(arguments)) == digest, arguments);
    settings += here.text("out/experiment.yaml");
  }
  const Registry registry;
  for (const MethodKind& method : registry.methods)
    CHECK_MESSAGE(settings.find(" method: " + method.name + "\n") != std::string::npos,
                  method.name);
  for (const ModelKind& model : registry.models)
    CHECK_MESSAGE(settings.find(" name: " + model.name + "\n") != std::string::npos, model.name);
}
