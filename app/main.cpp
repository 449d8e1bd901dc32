#include "app/program.hpp"

int main(int argc, char** argv) { return volley::run_program({argv + 1, argv + argc}); }
