#include "csm/output/table.h"

#include <fstream>
#include <iomanip>

#include "csm/support/parallel.h"

namespace csm::output {
namespace {

/// Quoted as RFC 4180 asks. An apostrophe keeps a spreadsheet from taking a name for a formula.
std::string csv_field(std::string name) {
  if (name.find_first_of("=+-@") == 0) name.insert(0, "'");
  return name.find_first_of(",\"\r\n") == std::string::npos ? name : text(std::quoted(name, '"', '"'));
}

}  // namespace

Table::Table(const fs::path& folder, const std::string& name, const std::vector<std::string>& columns,
             const std::string& meaning)
    : name_(name), path_(folder / (name + ".csv")) {
  for (const std::string& column : columns) header_ += (header_.empty() ? "" : ",") + csv_field(column);
  signature_ = stored_signature_ = header_.empty() ? "" : header_ + "\n" + meaning;
}

void Table::trim() {
  std::ifstream stream(path_, std::ios::binary);
  std::size_t bytes = 0;
  long lines = 0;
  for (std::string line; lines <= rows_ && std::getline(stream, line) && !stream.eof(); ++lines)
    bytes += line.size() + 1;
  const long found = std::max(lines - 1, 0L);
  if (found < rows_)
    parallel::warn(text(path_.string(), " has only ", found, " of the ", rows_,
                        " rows that were written; it will have a gap"));
  rows_ = found;
  if (stream.is_open()) File(path_).truncate(bytes);
}

void Table::open(long step) {
  parallel::on_root([&] {
    const fs::path aside = path_.parent_path() / text(name_, "-until-", step, ".csv");
    if (fs::exists(aside)) fs::rename(aside, path_);  // an earlier resume from this checkpoint put it there
    trim();
    if (stored_signature_ != signature_ && rows_ > 0) {
      fs::rename(path_, aside);
      parallel::warn(text("the columns of ", path_.string(), " have changed; its earlier rows are in ",
                          aside.filename().string()));
      rows_ = 0;
    }
    if (rows_ == 0) fs::remove(path_);
    if (header_.empty()) return;
    file_.emplace(path_);
    if (rows_ == 0) file_->append(header_ + "\n");
  });
  stored_signature_ = signature_;
}

void Table::add(const std::vector<double>& row) {
  if (header_.empty()) return;
  parallel::on_root([&] {
    std::ostringstream line;
    line << std::setprecision(15);
    for (std::size_t i = 0; i < row.size(); ++i) line << row[i] + 0.0 << (i + 1 < row.size() ? ',' : '\n');
    if (file_) file_->append(line.str());
  });
  ++rows_;
}

void Table::sync() const {
  parallel::on_root([&] {
    if (file_) file_->sync();
  });
}

void Table::serialize(Archive& archive) {
  archive.number(name_ + "_rows", rows_);
  archive.words(name_ + "_signature", stored_signature_);
}

}  // namespace csm::output
