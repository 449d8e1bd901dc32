#include "io/namelist.hpp"

#include "tests/support/checks.hpp"

using namespace volley;

TEST_CASE("a namelist is read as people write it") {
  Namelist file(R"(It's text before the groups / with & signs.
# &a x = 9 /
&broken x = 'never closed, and never read
 $A  X = 1.5D-1 ! it's a comment, with x = 2 /
     on=.t., off = F  Pair = , 4
     list(3) = 3*2 7., list(1:2) = +1 1+1,
     words = 'it''s' "a/b, !c" 2*'x ' 1* 'la
st'
     table(:,2) = 'c', 'd', table(2,1) = 'b'
 $end
&a x = 5 /
&b/ &c y = 1/)",
                "f");
  NamelistGroup& group = file.group("a");
  using Elements = std::vector<NamelistGroup::Value>;
  CHECK(group.number("x", 0) == 0.15);
  CHECK(group.flag("on", false));
  CHECK_FALSE(group.flag("off", true));
  CHECK(group.number("pair", 8, 0, 2) == 8);
  CHECK(group.number("pair", 8, 1, 2) == 4);
  Values list;
  for (std::size_t i = 0; i < 7; ++i) list.push_back(group.number("list", -1, i, 7));
  CHECK(list == Values{1, 10, 2, 2, 2, 7, -1});
  CHECK(group.array("words") == Elements{"it's", "a/b, !c", "x", "x", std::nullopt, "last"});
  CHECK(group.unread() == Names{"table"});
  CHECK(group.array("table", 2) == Elements{std::nullopt, "b", "c", "d"});
  CHECK(file.group("c").number("y", 0) == 1);
}

TEST_CASE("a fault in a namelist is named, with its line") {
  const auto fault = [](const std::string& text) {
    return error_of([&] { Namelist("&g\n" + text, "f").group("g").number("x", 0); });
  };
  CHECK(fault("x = 1\n&h /") == Has{"f:3: &g: it has no closing /"});
  CHECK(fault("x = 1, 2 /") == Has{"f:2: &g x: it takes 1 value, and has 2"});
  CHECK(fault("x = 1.0_r8 /") == Has{"expected a number"});
  CHECK(fault("x = 'a /") == Has{"not closed"});
  CHECK(fault("x(0) = 1 /") == Has{"subscript"});
  CHECK(fault("x = 99999999999*1 /") == Has{"repeat count"});
  CHECK(fault("7 /") == Has{"NAME = VALUE"});
}
