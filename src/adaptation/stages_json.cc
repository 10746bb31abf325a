#include "csm/adaptation/stages_json.h"

#include <nlohmann/json.hpp>

namespace csm::adaptation {

using Json = nlohmann::ordered_json;

Json to_summary(const std::vector<Stage>& stages, bool steady) {
  Json list = Json::array();
  for (const Stage& stage : stages) {
    Json entry{{"unknowns", stage.unknowns}, {"step", stage.step}};
    for (const Reading& reading : stage.readings) {
      entry["values"][reading.name] = reading.value;
      entry["estimate"][reading.name] = reading.error ? Json(reading.whole_error()) : Json();
      entry["scale"][reading.name] = reading.scale;
      entry["facet_error"][reading.name] = reading.facet_error;
      if (!steady) entry["sampling_error"][reading.name] = reading.sampling_error;
    }
    list.push_back(entry);
  }
  return list;
}

std::string pack_stages(const std::vector<Stage>& stages) {
  Json list = Json::array();
  for (const Stage& stage : stages) {
    Json readings = Json::array();
    for (const Reading& r : stage.readings)
      readings.push_back({{"name", r.name},
                          {"value", r.value},
                          {"scale", r.scale},
                          {"error", r.error ? Json(*r.error) : Json()},
                          {"sampling_error", r.sampling_error},
                          {"facet_error", r.facet_error},
                          {"place", r.place},
                          {"gain", r.gain},
                          {"provisional", r.provisional}});
    list.push_back({{"unknowns", stage.unknowns}, {"step", stage.step}, {"readings", readings}});
  }
  return list.dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::vector<Stage> unpack_stages(const std::string& packed) {
  std::vector<Stage> stages;
  for (const Json& entry : Json::parse(packed)) {
    Stage& stage = stages.emplace_back(Stage{entry["unknowns"], entry["step"], {}});
    for (const Json& r : entry["readings"])
      stage.readings.push_back({r["name"], r["value"], r["scale"],
                                r["error"].is_null() ? std::nullopt : std::optional(r["error"].get<double>()),
                                r["sampling_error"], r["facet_error"], r["place"].get<Point>(), r["gain"],
                                r["provisional"]});
  }
  return stages;
}

}  // namespace csm::adaptation
