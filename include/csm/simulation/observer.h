// What watches a run. An observer owns its files, history columns, summary entries and checkpoint state.
#pragma once

#include <memory>
#include <nlohmann/json_fwd.hpp>

#include "csm/simulation/findings.h"
#include "csm/simulation/stepper.h"

namespace csm::simulation {

using Json = nlohmann::ordered_json;
using Columns = std::vector<std::pair<std::string, double>>;

/// Every observer is made for every run, and does nothing unless the settings ask for it. Its constructor
/// takes the Problem, checks its settings and writes nothing. Every call is collective.
class Observer {
 public:
  virtual ~Observer() = default;

  /// A regular expression for its files, which --overwrite removes.
  virtual std::string files() const { return ""; }
  /// Starts its files, or trims them back to a restored checkpoint.
  virtual void open(const Stepper& /*stepper*/, bool /*resumed*/) {}
  virtual void record(const Stepper& /*stepper*/, const Step& /*step*/) {}
  /// After each record(), and with `ended` once more when the run stops. What it adds then is not stored, so
  /// that a resumed run judges anew.
  virtual void inspect(const Stepper& /*stepper*/, bool /*ended*/, Findings& /*findings*/) const {}
  /// Its columns of history.csv, after record(). The names must not depend on the step.
  virtual Columns columns(const Step& /*step*/) const { return {}; }
  /// Before a checkpoint: puts all that it counts on the disk.
  virtual void sync() const {}
  virtual void serialize(Archive& /*archive*/) {}
  /// After a checkpoint: writes the files that it replaces whole.
  virtual void save() {}
  virtual void summarise(Json& /*summary*/) const {}
  /// A line for the end of a finished run, if it has one.
  virtual std::string conclusion() const { return ""; }
};

/// Each observer's file instantiates this for its class; see observers/define.h.
template <class Kind>
std::unique_ptr<Observer> make_observer(const Problem& problem);

std::vector<std::unique_ptr<Observer>> make_observers(const Problem& problem);

}  // namespace csm::simulation
