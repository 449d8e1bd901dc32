#include "filter/output/folder/report_output.hpp"

#include "filter/output/folder/output_folder.hpp"

namespace volley {

Names write_report(const std::filesystem::path& folder,
                   const std::function<void(const std::filesystem::path& page,
                                            const std::filesystem::path& figures)>& draw) {
  OutputFolder output({folder, "", true, {}, {"report.html"}, "report"});
  draw(output.draft("report.html"), output.draft("figures"));
  return output.publish();
}

}  // namespace volley
