#include "bindings/python/core.hpp"

#include "app/program.hpp"
#include "bindings/c/volley.h"
#include "bindings/embedded/callers_ranks.hpp"
#include "core/error.hpp"
#include "core/version.hpp"
#include "io/netcdf/hdf5.hpp"

namespace volley {
namespace {

/// A message may quote a file's name, which need not be UTF-8.
void translate(std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const Error& error) {
    PyErr_SetObject(error.kind() == Error::Kind::bad_input ? PyExc_ValueError : PyExc_RuntimeError,
                    py::bytes(error.what()).attr("decode")("utf-8", "replace").ptr());
  }
}

void together(Session& session, const py::object& work) {
  session.attempt([&] {
    session.comm.together([&] {
      const py::gil_scoped_acquire lock;
      try {
        work();
      } catch (py::error_already_set& error) {
        *session.raised = std::current_exception();
        throw Error(
            error.matches(PyExc_ValueError) ? Error::Kind::bad_input : Error::Kind::run_failed,
            py::str(error.value()));
      }
    });
  });
}

}  // namespace

std::shared_ptr<const Registry> Session::registry() const {
  static const auto built_in =
      std::make_shared<const Registry>();  // It outweighs a small analysis.
  return plugins.is_empty() ? built_in : std::make_shared<Registry>(plugins);
}

void Session::attempt(const std::function<void()>& work) {
  try {
    const py::gil_scoped_release unlocked;
    leaving_none_waiting(comm, work);
    comm.together([&] {  // A sweep outlives the failure of one run.
      if (*raised) throw run_failed("Python raised an exception on rank {}", comm.rank());
    });
  } catch (...) {
    if (!*raised) throw;
  }
  if (*raised) std::rethrow_exception(std::exchange(*raised, nullptr));
}

Callback::Callback(py::object function, std::string name, Raised raised)
    : function_(new py::object(std::move(function)),
                [](py::object* held) {
                  const py::gil_scoped_acquire lock;
                  delete held;
                }),
      name_(std::move(name)),
      raised_(std::move(raised)) {}

void Callback::operator()(const std::function<void(const py::object&)>& use) const {
  const py::gil_scoped_acquire lock;
  try {
    use(*function_);
  } catch (py::error_already_set& error) {
    if (!*raised_) *raised_ = std::current_exception();
    throw run_failed("{} raised {}", name_, py::repr(error.value()).cast<std::string>());
  }
}

Callback Callback::with(const std::function<void(py::dict&)>& fill) const {
  const py::gil_scoped_acquire lock;
  py::dict keywords;
  fill(keywords);
  return {py::module_::import("functools").attr("partial")(*function_, **keywords), name_, raised_};
}

Array array_of(const double* values, const std::vector<std::size_t>& shape) {
  Array array(shape);
  std::copy_n(values, array.size(), array.mutable_data());
  return array;
}

void copy_from(const py::object& array, std::span<double> values) {
  const Array given(array);
  if (static_cast<std::size_t>(given.size()) != values.size())
    throw std::logic_error("a Python function's result was not checked");
  std::copy_n(given.data(), values.size(), values.begin());
}

}  // namespace volley

PYBIND11_MODULE(_core, module) {
  using namespace volley;
  py::register_local_exception_translator(translate);
  module.attr("version") = std::string(version);
  module.attr("ALONE") = static_cast<int>(VOLLEY_ALONE);
  module.attr("WORLD") = static_cast<int>(VOLLEY_WORLD);
  module.def("main", [](const Names& words) { return run_program(words); });
  module.def("mpi_library", mpi_library);
  module.def("silence_hdf5", silence_hdf5);

  py::class_<Session> session(module, "Session");
  session.def(py::init([](int handle) { return Session{ranks_of(handle)}; }))
      .def_property_readonly("rank", [](const Session& self) { return self.comm.rank(); })
      .def_property_readonly("size", [](const Session& self) { return self.comm.size(); })
      .def("together", together)
      .def("broadcast", [](Session& self, std::string text) {
        self.attempt([&] { self.comm.broadcast(text); });
        return py::bytes(text);
      });
  bind_plugins(session);
  bind_commands(session);
  bind_filter(module);
  bind_observations(module);
}
