#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/keys/document.hpp"

namespace volley {

/// A change to an experiment from the command line.
struct Override {
  std::string assignment;  ///< "key.path=value"
  std::string option = "--set";
};

/// Applies the overrides to the tree of a file.
Node overridden(Node root, const std::filesystem::path& file,
                const std::vector<Override>& overrides);

/// Reads a document from text that is in no file. Its paths start in the working directory.
Document document_from(const std::string& text, const std::vector<Override>& overrides,
                       const Keys& keys);

/// Throws if a key is unknown or repeated.
Document checked_document(Node root, const std::filesystem::path& file, const Keys& keys);

/// Adds a warning for each key that has not been read.
void report_unused(Document& document);

}  // namespace volley
