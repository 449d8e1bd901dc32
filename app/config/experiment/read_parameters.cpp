#include "app/config/checks/trial_forecasts.hpp"
#include "app/config/experiment/sections.hpp"
#include "app/config/yaml/yaml_tree.hpp"
#include "core/keys/quantities.hpp"

namespace volley {
namespace {

/// Makes the model again, with other numbers in some of its keys.
class ModelRecipe {
 public:
  ModelRecipe(const Section& top, const Registry& registry, Simd simd)
      : file_(top.document().file), root_{.kind = Node::Kind::map}, simd_(simd) {
    kind_ = registry.models[top.section("model").index("name", names_of(registry.models))];
    std::ranges::copy_if(registry.keys, std::back_inserter(keys_),
                         [](const Key& key) { return key.path.starts_with("model."); });
    std::ranges::copy_if(top.document().root.children, std::back_inserter(root_.children),
                         [](const Node& node) { return node.key == "model"; });
  }

  /// Those of its keys that hold a number, with or without a unit.
  [[nodiscard]] std::vector<Named<Quantity>> numbers() const {
    std::vector<Named<Quantity>> found;
    for_each_node(root_.children.front(), "", [&](const std::string& path, const Node& node) {
      if (const auto quantity = parse_quantity(node.text); quantity && node.used)
        found.push_back({path, *quantity});
    });
    return found;
  }
  void vary(const Named<Quantity>& number) { varied_.push_back({number.name, number.value.unit}); }

  [[nodiscard]] std::shared_ptr<const Model> make(std::span<const double> values) const {
    Document document{file_, keys_, root_, {}};
    for (std::size_t p = 0; p < values.size(); ++p) {
      const auto& [path, unit] = varied_[p];
      const std::optional<double> seconds =
          parse_seconds("1" + unit);  // A time is in whole seconds.
      node_at(document.root.children.front(), path).text =
          seconds && !unit.empty() ? fmt::format("{:.0f}s", values[p] * *seconds)
                                   : fmt::format("{} {}", values[p], unit);
    }
    const Section model = Section(document).section("model").owned_by(kind_.name);
    return model.blame("", [&] { return kind_.make(model, {simd_, {}}); });
  }

 private:
  static Names names_of(const std::vector<ModelKind>& kinds) {
    Names names;
    for (const ModelKind& kind : kinds) names.push_back(kind.name);
    return names;
  }

  static Node& node_at(Node& parent, const std::string& path) {
    const std::size_t dot = path.find('.');
    const std::string first = path.substr(0, dot);
    Node& child = parent.kind == Node::Kind::list
                      ? *std::next(parent.children.begin(), *parse_integer(first))
                      : *parent.find(first);
    return dot == std::string::npos ? child : node_at(child, path.substr(dot + 1));
  }

  std::filesystem::path file_;
  Node root_;
  Simd simd_;
  ModelKind kind_;
  Keys keys_;
  std::vector<Named<std::string>> varied_;  ///< Each with its unit.
};

ParameterPlan::Parameter read_parameter(const Section& section, const std::string& name,
                                        double first) {
  const auto [lowest, highest] = read_interval(section, "bounds");
  if (first < lowest || first > highest)
    throw section.error("bounds",
                        fmt::format("the model's own value, {}, lies outside them", first));
  return {name, first, section.positive("spread"), lowest, highest};
}

/// A value between the first and one spread away.
double nearby_value(const ParameterPlan::Parameter& one) {
  const double step = one.spread / std::numbers::pi;
  return one.first < one.highest ? std::min(one.first + step, one.highest)
                                 : std::max(one.first - step, one.lowest);
}

/// A nearby value of the last parameter must give a model of the same shape.
void require_continuous(const Section& section, const ParameterPlan& plan, const Model& usual) {
  std::vector<double> values;
  for (const ParameterPlan::Parameter& one : plan.parameters) values.push_back(one.first);
  values.back() = nearby_value(plan.parameters.back());
  std::string cause;
  try {
    const std::shared_ptr<const Model> other = plan.make(values);
    if (other->space().is_like(usual.space()) && other->time_step() == usual.time_step()) return;
    cause = "it changes the model's grid or its time step";
  } catch (const Error& error) {
    cause = error.what();
  }
  throw section.error("", "it cannot be estimated: " + cause);
}

/// Null if the model refuses these values.
std::shared_ptr<const Model> model_if_possible(const ParameterPlan& plan,
                                               std::span<const double> values) {
  try {
    return plan.make(values);
  } catch (const Error&) {
    return nullptr;
  }
}

/// The other parameters are moved too, since one may act only once another has left its first
/// value. This one also goes two spreads to either side, since it may act only beyond a threshold.
bool reaches_forecasts(const ParameterPlan& plan, std::size_t p, const Schedule& schedule) {
  std::vector<double> values;
  for (const ParameterPlan::Parameter& one : plan.parameters) values.push_back(nearby_value(one));
  const std::shared_ptr<const Model> nearby = model_if_possible(plan, values);
  if (!nearby) return true;
  const ParameterPlan::Parameter& one = plan.parameters[p];
  for (const double spreads : {0.0, 2.0, -2.0}) {
    values[p] = std::clamp(one.first + spreads * one.spread, one.lowest, one.highest);
    const std::shared_ptr<const Model> other = model_if_possible(plan, values);
    if (other &&
        (!other->space().is_like(nearby->space()) || !forecast_alike(*nearby, *other, schedule)))
      return true;
  }
  return false;
}

}  // namespace

Keys parameter_keys() {
  return {{"parameters.*.spread", "",
           "The members' first standard deviation in the model's key `*`, which is then estimated. "
           "It is in the unit in which the model's value is written."},
          {"parameters.*.bounds", "[none, none]", "Its lowest and highest value."},
          {"parameters.*.inflation", "1", "A factor on its variance after each analysis."},
          {"parameters.*.least_spread", "0",
           "After each analysis, its spread is raised to at least this."}};
}

std::optional<ParameterPlan> read_parameters(const Section& top, const Registry& registry,
                                             const Experiment& experiment) {
  top.unused_because("without members of a model that runs in Volley", "parameters");
  if (!top.has("parameters") || !experiment.analysis.abilities.has_members() ||
      !experiment.model->can_advance())
    return std::nullopt;
  const Section parameters = top.section("parameters");
  const auto recipe = std::make_shared<ModelRecipe>(top, registry, experiment.simd);
  const std::vector<Named<Quantity>> numbers = recipe->numbers();
  Names known;
  for (const auto& number : numbers) known.push_back(number.name);
  ParameterPlan plan{{}, [recipe](std::span<const double> values) { return recipe->make(values); }};
  for (const std::string& name : parameters.keys()) {
    const auto number = std::ranges::find(numbers, name, &Named<Quantity>::name);
    if (number == numbers.end())
      throw parameters.error(name, "the model has no such number; " + suggest(name, known));
    const Section section = parameters.section(name);
    recipe->vary(*number);
    ParameterPlan::Parameter& one =
        plan.parameters.emplace_back(read_parameter(section, name, number->value.value));
    require_continuous(section, plan, *experiment.model);
    section.unused_because("since nothing is assimilated");
    if (!experiment.analysis.abilities.assimilates || !experiment.has_observations()) continue;
    one.inflation = section.positive("inflation");
    one.least_spread = section.non_negative("least_spread");
  }
  for (std::size_t p = 0; p < plan.parameters.size(); ++p) {
    if (reaches_forecasts(plan, p, experiment.schedule)) continue;
    parameters.warn(plan.parameters[p].name,
                    "has no effect on trial forecasts, so its estimate would rest on chance "
                    "correlations alone");
  }
  return plan.parameters.empty() ? std::nullopt : std::optional(std::move(plan));
}

}  // namespace volley
