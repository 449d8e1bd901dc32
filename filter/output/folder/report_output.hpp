#pragma once

#include <filesystem>
#include <functional>

#include "core/text.hpp"
#include "filter/output/folder/output_folder.hpp"

namespace volley {

/// Replaces the report in a folder of results by the page and the folder of figures that `draw`
/// writes. Returns warnings.
inline Names write_report(const std::filesystem::path& folder,
                          const std::function<void(const std::filesystem::path& page,
                                                   const std::filesystem::path& figures)>& draw) {
  OutputFolder output({folder, "", true, {}, {"report.html"}, "report"});
  draw(output.draft("report.html"), output.draft("figures"));
  return output.publish();
}

}  // namespace volley
