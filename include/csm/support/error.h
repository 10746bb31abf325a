// The two failures that users see, and the formatting of their messages.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>

namespace csm {

/// Bad input, found before any time step: exit status 2. Reaches main() on every rank at once.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The run failed: exit status 1. Reaches main() on every rank at once.
struct RunError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// The arguments, streamed one after another.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

}  // namespace csm
