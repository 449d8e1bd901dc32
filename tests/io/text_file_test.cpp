#include "io/text_file.hpp"

#include "tests/support/workspace.hpp"

using namespace volley;

TEST_CASE("text reads the same however it was saved") {
  const Workspace here;
  using namespace std::string_literals;
  for (const std::string& saved : {"a\nb\n"s, "a\r\nb\r\n"s, "a\rb\r"s, "\xEF\xBB\xBF"s + "a\nb\n",
                                   "\xFF\xFE"s + "a\0\r\0\n\0b\0\n\0"s, "\0a\0\n\0b\0\n"s}) {
    here.write("text", saved);
    CHECK(read_text_file(here / "text") == "a\nb\n");
  }
}
