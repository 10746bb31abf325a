// Packs data into bytes with Boost.Serialization, to pass between processes of one build.
#pragma once

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <sstream>

namespace csm {

template <class T>
std::string pack(const T& value) {
  std::ostringstream stream;
  boost::archive::binary_oarchive(stream, boost::archive::no_header) << value;
  return std::move(stream).str();
}

template <class T>
T unpack(std::string bytes) {
  std::istringstream stream(std::move(bytes));
  T value{};
  boost::archive::binary_iarchive(stream, boost::archive::no_header) >> value;
  return value;
}

}  // namespace csm
