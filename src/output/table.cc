#include "csm/output/table.h"

#include <boost/algorithm/string/split.hpp>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <regex>
#include <set>

#include "csm/support/parallel.h"

namespace csm::output {
namespace {

/// Quoted as RFC 4180 asks. An apostrophe keeps a spreadsheet from taking a name for a formula.
std::string csv_field(std::string name) {
  if (name.find_first_of("=+-@") == 0) name.insert(0, "'");
  return name.find_first_of(",\"\r\n") == std::string::npos ? name : text(std::quoted(name, '"', '"'));
}

/// Of a line without quotes.
std::vector<std::string> split_fields(const std::string& line) {
  std::vector<std::string> fields;
  return boost::split(fields, line, [](char c) { return c == ','; });
}

}  // namespace

std::string csv_row(const std::vector<double>& row) {
  std::ostringstream line;
  line << std::setprecision(15);
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (std::isfinite(row[i])) line << row[i] + 0.0;
    line << (i + 1 < row.size() ? ',' : '\n');
  }
  return line.str();
}

Table::Table(const fs::path& folder, const std::string& name, const std::vector<std::string>& columns,
             const std::string& meaning, Growth growth)
    : name_(name), path_(folder / (name + ".csv")), growth_(growth) {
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

fs::path Table::aside(long step) const { return path_.parent_path() / text(name_, "-until-", step, ".csv"); }

/// A resume from this checkpoint or a later one may have set rows aside. The first such file then holds the
/// rows that this checkpoint counts, and all others hold only rows that come after it.
void Table::undo_later_resumes(long step) const {
  const std::regex pattern(name_ + R"(-until-(\d{1,18})\.csv)");
  std::set<long, std::greater<>> later;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_.parent_path())) {
    const std::string name = entry.path().filename();
    // A checkpoint that counts no rows was written after its own step's rows had been set aside.
    if (std::smatch match;
        std::regex_match(name, match, pattern) && std::stol(match[1]) >= step + (rows_ > 0 ? 0 : 1))
      later.insert(std::stol(match[1]));
  }
  for (const long until : later) fs::rename(aside(until), path_);
}

/// Rewrites the file under the present header, with new columns empty. False if that would lose a column.
bool Table::widen() const {
  std::ifstream stream(path_, std::ios::binary);
  std::string line;
  std::getline(stream, line);
  if (line == header_) return true;
  const std::vector<std::string> before = split_fields(line), now = split_fields(header_);
  std::vector<std::size_t> sources;
  sources.reserve(now.size());
  for (const std::string& column : now) sources.push_back(std::ranges::find(before, column) - before.begin());
  if (std::ranges::count_if(sources, [&](std::size_t i) { return i < before.size(); }) < std::ssize(before))
    return false;
  std::string content = header_ + "\n";
  while (std::getline(stream, line)) {
    std::vector<std::string> fields = split_fields(line);
    fields.resize(before.size() + 1);
    for (const std::size_t source : sources) content.append(fields[source]).push_back(',');
    content.back() = '\n';
  }
  replace_file(path_, content);
  return true;
}

void Table::open(long step) {
  parallel::on_root([&] {
    undo_later_resumes(step);
    trim();
    if (rows_ > 0 && !(growth_ == Growth::widen ? widen() : stored_signature_ == signature_)) {
      fs::rename(path_, aside(step));
      parallel::warn(text("the columns of ", path_.string(), " have changed; its earlier rows are in ",
                          aside(step).filename().string()));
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
    if (file_) file_->append(csv_row(row));
  });
  ++rows_;
}

void Table::sync() const {
  parallel::on_root([&] {
    if (file_) file_->sync();
  });
}

void Table::serialize(Archive& archive) {
  if (!archive.holds(name_ + "_rows")) return;
  archive.number(name_ + "_rows", rows_);
  archive.words(name_ + "_signature", stored_signature_);
}

}  // namespace csm::output
