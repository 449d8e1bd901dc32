#pragma once

#include "observations/formats/published/bufr_message.hpp"

namespace volley {

/// Collects what a message's reports have observed, or counts them as skipped.
void collect_reports(const BufrMessage& message, Collector& collector);

}  // namespace volley
