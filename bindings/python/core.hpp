#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <exception>
#include <memory>

#include "app/config/registry.hpp"

// The compiled part of the Python package. Its modules check the shapes of arrays and say what is
// public, and volley/_core.pyi lists what they may call.

namespace volley {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// The first exception that Python has raised since it called Volley. The work fails in its usual
/// way on all ranks, and this one then raises that exception again.
using Raised = std::shared_ptr<std::exception_ptr>;

/// The ranks of a call, and all that its settings may name.
struct Session {
  Communicator comm;
  Plugins plugins{};
  Raised raised = std::make_shared<std::exception_ptr>();

  [[nodiscard]] std::shared_ptr<const Registry> registry() const;
  /// Does collective work while other threads may use the interpreter.
  void attempt(const std::function<void()>& work);
};

/// A Python function, which any code may hold and call.
class Callback {
 public:
  Callback(py::object function, std::string name, Raised raised);

  /// Calls `use(function)` with the interpreter's lock.
  void operator()(const std::function<void(const py::object&)>& use) const;
  /// A copy that passes the keyword arguments which `fill` sets.
  [[nodiscard]] Callback with(const std::function<void(py::dict&)>& fill) const;

 private:
  std::shared_ptr<py::object> function_;
  std::string name_;
  Raised raised_;
};

/// A copy, which Python may keep.
Array array_of(const double* values, const std::vector<std::size_t>& shape);
/// Throws unless it has as many values.
void copy_from(const py::object& array, std::span<double> values);

void bind_plugins(py::class_<Session>& session);
void bind_methods(py::class_<Session>& session);
void bind_commands(py::class_<Session>& session);
void bind_filter(py::module_& module);
void bind_observations(py::module_& module);

}  // namespace volley
