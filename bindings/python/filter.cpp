#include "bindings/embedded/assimilator.hpp"
#include "bindings/python/core.hpp"

namespace volley {
namespace {

template <typename T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;

/// Numbers, positions with a row for each coordinate, and kinds.
using PointArrays = std::tuple<ArrayOf<std::int64_t>, Array, std::optional<ArrayOf<int>>>;

Points points_in(const PointArrays& arrays) {
  const auto& [numbers, positions, kinds] = arrays;
  const auto row = [&all = positions](py::ssize_t r) {
    return r < all.shape(0) ? all.data() + r * all.shape(1) : nullptr;
  };
  return {static_cast<std::size_t>(numbers.size()), numbers.data(), row(0), row(1), row(2),
          kinds ? kinds->data() : nullptr};
}

class PythonFilter {
 public:
  PythonFilter(Session& session, const std::string& settings, std::int64_t first_member,
               std::size_t members, const PointArrays& elements, bool is_single)
      : session_(session), members_(members) {
    const Points points = points_in(elements);
    count_ = points.count;
    session.attempt([&] {
      assimilator_.emplace(settings, session.registry(), session.comm);
      assimilator_->describe(first_member, members, points);
    });
    if (is_single) assimilator_->expect_one_analysis();
  }

  [[nodiscard]] std::vector<py::bytes> take_warnings() {
    const Names warnings = assimilator_->take_warnings();
    return {warnings.begin(), warnings.end()};
  }
  [[nodiscard]] bool is_adaptive() const {
    const AnalysisSettings& analysis = assimilator_->settings();
    return analysis.prior_inflation.is_adaptive || analysis.posterior_inflation.is_adaptive;
  }

  /// `priors` is an array or a function. Returns the flags.
  ArrayOf<int> analyse(std::int64_t cycle, const Array& prior, Array& posterior,
                       const PointArrays& points, const Array& values, const Array& error_variances,
                       const py::object& priors) {
    ArrayOf<int> flags(values.size());
    std::fill_n(flags.mutable_data(), flags.size(), static_cast<int>(Flag::type_not_in_use));
    GivenObservations given{points_in(points),   values.data(), error_variances.data(), nullptr, {},
                            flags.mutable_data()};
    std::optional<Array> finished;
    if (py::isinstance<py::array>(priors)) {
      given.priors = finished.emplace(priors).data();
    } else {
      given.observe = [&, call = Callback(priors, "the function for the priors", session_.raised)](
                          const double* state, double* observed) {
        call([&](const py::object& function) {
          copy_from(function(array_of(state, {members_, count_})),
                    {observed, members_ * given.points.count});
        });
      };
    }
    const double* const source = prior.data();
    double* const target = posterior.mutable_data();
    session_.attempt([&] { assimilator_->analyse(cycle, source, target, given); });
    return flags;
  }

  Array get_inflation(bool is_prior) {
    Array both({std::size_t{2}, count_});
    double* const rows = both.mutable_data();
    session_.attempt([&] { assimilator_->get_inflation(side(is_prior), rows, rows + count_); });
    return both;
  }

  void set_inflation(bool is_prior, const Array& factors, const std::optional<Array>& deviations) {
    const std::array given{factors.data(), deviations ? deviations->data() : nullptr};
    session_.attempt([&] { assimilator_->set_inflation(side(is_prior), given[0], given[1]); });
  }

 private:
  static Side side(bool is_prior) { return is_prior ? Side::prior : Side::posterior; }

  Session& session_;
  std::size_t members_;
  std::size_t count_ = 0;
  std::optional<Assimilator> assimilator_;
};

/// Each rank has filled its share of the rows.
void gather_rows(Session& session, Array& rows) {
  const std::span all(rows.mutable_data(), static_cast<std::size_t>(rows.size()));
  std::vector<std::size_t> counts;
  for (std::size_t rank = 0; rank < session.comm.size(); ++rank)
    counts.push_back(
        share(static_cast<std::size_t>(rows.shape(0)), session.comm.size(), rank).size() *
        static_cast<std::size_t>(rows.shape(1)));
  session.attempt([&] {
    session.comm.require_agreement(all.size(), "the ensemble's shape");
    session.comm.all_gather(all, counts);
  });
}

}  // namespace

void bind_filter(py::module_& module) {
  py::class_<PythonFilter>(module, "Filter")
      .def(py::init<Session&, const std::string&, std::int64_t, std::size_t, const PointArrays&,
                    bool>(),
           py::keep_alive<1, 2>())
      .def("take_warnings", &PythonFilter::take_warnings)
      .def("is_adaptive", &PythonFilter::is_adaptive)
      .def("analyse", &PythonFilter::analyse)
      .def("get_inflation", &PythonFilter::get_inflation)
      .def("set_inflation", &PythonFilter::set_inflation);
  module.def("gather_rows", gather_rows);
}

}  // namespace volley
