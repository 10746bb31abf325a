// Reading mesh files piece by piece, so that a fault can be placed.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>

#include "csm/input/text.h"
#include "csm/support/error.h"

namespace csm::mesh {

class Lines {
 public:
  Lines(const std::string& content, std::string name) : rest_(content), name_(std::move(name)) {}

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(text(name_, ":", number_, ": ", cause));
  }

  bool at_end() const { return rest_.find_first_not_of(" \t\n") == std::string_view::npos; }

  /// The next line that is not blank, trimmed.
  const std::string& next() {
    if (at_end()) refuse("the file is truncated; export or copy it again");
    do {
      const std::size_t end = std::min(rest_.find('\n'), rest_.size() - 1) + 1;
      line_ = input::trim(rest_.substr(0, end));
      rest_.remove_prefix(end);
      ++number_;
    } while (line_.empty() && !rest_.empty());
    if (at_end() && kept.starts_with('$') && !line_.starts_with("$End"))
      refuse("the file is truncated; export or copy it again");
    kept += line_ + "\n";
    return line_;
  }

  /// The next line, which must hold from `least` to `most` numbers.
  const std::vector<double>& numbers(std::size_t least, std::size_t most) {
    next();
    return parse(least, most);
  }

  const std::vector<double>& parse(std::size_t least, std::size_t most) {
    values_.clear();
    if (line_.starts_with('$'))
      refuse("the section ends before its count says; the file is truncated or damaged");
    for (std::size_t at = 0; at < line_.size(); at = line_.find_first_not_of(" \t", at)) {
      const std::size_t end = std::min(line_.find_first_of(" \t", at), line_.size());
      values_.push_back(number(std::string_view(line_).substr(at, end - at)));
      at = end;
    }
    if (values_.size() < least || values_.size() > most)
      refuse(text("expected ", least == most ? "" : "at least ", least, " numbers, found ", values_.size(),
                  "; the file is truncated or damaged"));
    return values_;
  }

  double number(std::string_view word) const {
    double value = 0;
    const auto [stop, error] =
        std::from_chars(word.data() + (word[0] == '+' ? 1 : 0), word.data() + word.size(), value);
    if (error != std::errc() || stop != word.data() + word.size() || !std::isfinite(value))
      refuse(text("'", word.substr(0, 40), "' is not a number",
                  word.find(',') == std::string::npos ? "; export the mesh again"
                                                      : "; it has a decimal comma, write a point"));
    return value;
  }

  int whole(double value, double low = 0, double high = 2e9) const {
    if (value < low || value > high || value != std::floor(value))
      refuse(text("expected a whole number from ", low, " to ", high, ", found ", value));
    return static_cast<int>(value);
  }

  /// The number of a node or an element, which may be as large as a double holds exactly.
  std::size_t tag(double value) const {
    if (value < 0 || value > 9e15 || value != std::floor(value))
      refuse(text("expected a whole number from 0 to 9e15, found ", value));
    return static_cast<std::size_t>(value);
  }

  static constexpr std::size_t any_count = 100000;
  std::string kept;  ///< the lines read so far

 private:
  std::string_view rest_;
  std::string name_, line_;
  std::vector<double> values_;
  int number_ = 0;
};

/// The same for a binary file in this machine's byte order.
class Bytes {
 public:
  Bytes(std::string_view content, std::string name) : content_(content), name_(std::move(name)) {}

  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(text(name_, ": at byte ", at_, ": ", cause));
  }

  template <class T>
  T next() {
    if (content_.size() - at_ < sizeof(T)) refuse("the file is truncated; export or copy it again");
    T value;
    std::memcpy(&value, &content_[at_], sizeof value);
    at_ += sizeof value;
    return value;
  }

  std::size_t place() const { return at_; }
  void skip_to(std::size_t place) {
    if (place < at_ || place > content_.size())
      refuse("the file is truncated or damaged; export or copy it again");
    at_ = place;
  }

 private:
  std::string_view content_;
  std::string name_;
  std::size_t at_ = 0;
};

}  // namespace csm::mesh
