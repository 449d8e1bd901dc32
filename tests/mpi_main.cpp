#include <doctest/doctest.h>

#include "core/parallel/communicator.hpp"

int main(int argc, char** argv) {
  const volley::MpiSession session;
  doctest::Context context(argc, argv);
  context.setOption("minimal", !volley::Communicator::world().is_root());
  return context.run();
}
