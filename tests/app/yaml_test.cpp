#include "app/config/yaml/yaml_tree.hpp"
#include "tests/support/checks.hpp"

using namespace volley;

namespace {

std::string refusal_of_yaml(const std::string& text) {
  return error_of([&] { parse_yaml(text, "f"); });
}

std::string repeated(const std::string& text, std::size_t count) {
  std::string all;
  while (count-- > 0) all += text;
  return all;
}

}  // namespace

TEST_CASE("no part of a file is passed over") {
  CHECK(refusal_of_yaml("a: 1\n% note\nb: 2\n") == Has{"f:2: a line that starts with %"});
  CHECK(refusal_of_yaml("  a: 1\nb: 2\n") == Has{"f:2: this lies outside the YAML document"});
  CHECK(refusal_of_yaml("{a: 1}\nb: 2\n") == Has{"f:2: this lies outside"});
  CHECK(refusal_of_yaml("a: 1\n--- {b: 2}\n") == Has{"f:2: a second YAML document"});
  CHECK(refusal_of_yaml("a: 1\n...\nb: 2\n") == Has{"f:3: a second YAML document"});
  CHECK(refusal_of_yaml("---\n---\nb: 2\n") == Has{"a second YAML document"});
  CHECK(refusal_of_yaml("a: \"x\nb: 2\n") == Has{"a quotation mark is never closed"});
  CHECK(emit_line(parse_yaml("%YAML 1.2\n---\na: 1\n...\n---\n# the end\n", "f")) == "{a: 1}");
}

TEST_CASE("no part of a value on the command line is passed over") {
  const auto refusal = [](const char* assignment) {
    Node root;
    return error_of([&] { assign(root, assignment, "--set"); });
  };
  CHECK(refusal("a={b: 1},c=2") == Has{"more follows the value '{b: 1}'"});
  CHECK(refusal("a=[1] [2]") == Has{"more follows"});
  CHECK(refusal("a='x',c=2") == Has{"more follows"});
  CHECK(refusal("a=#5") == Has{"reads no value"});
  CHECK(refusal("a=null") == "no error");
}

TEST_CASE("a merge takes a list of maps, of which the earlier wins") {
  CHECK(emit_line(parse_yaml("[&a {x: 1, y: 1}, &b {y: 2, z: 2}, {<<: [*a, *b], z: 3}]", "f")
                      .children.back()) == "{z: 3, x: 1, y: 1}");
  CHECK(refusal_of_yaml("a: {<<: [1]}") == Has{"expected a map, or a list of maps"});
}

TEST_CASE("a document beyond a limit is refused with that limit") {
  CHECK(refusal_of_yaml("x: [" + repeated("1,", 1000000) + "1]") ==
        Has{"it may have 200000 values"});
  CHECK(refusal_of_yaml(repeated("- 1\n", 500000)) == Has{"it may have 200000 values"});
  CHECK(refusal_of_yaml("x: " + repeated("[", 5000) + repeated("]", 5000)) ==
        Has{"it may have 32 levels"});
}
