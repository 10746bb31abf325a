// A few hundred members of a MemberMatrix, whose equations are solved together by complete factors.
#pragma once

#include "csm/linear/frontal_lu.h"
#include "csm/linear/member_matrix.h"

namespace csm::linear {

class Patch {
 public:
  /// `members` are sorted rows of member_graph().
  Patch(const mesh::LocalMesh& mesh, const mesh::Graph& graph, std::vector<int> members);
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;

  /// False if a pivot vanished.
  bool factor(const MemberMatrix& matrix);
  /// Solves for this patch's part of x, with the rest of it as it is. x needs load_padding twice.
  void relax(const Floats& rhs, Floats& x) const;
  Cost cost() const;

 private:
  template <int dim>
  Floats moved_to_the_right(const Floats& rhs, const Floats& x) const;

  int dim_;
  std::vector<int> members_;
  mesh::Graph within_;  ///< the members' columns in the patch, by their places in it
  mesh::Graph beyond_;  ///< their other columns
  Floats beyond_blocks_;
  Floats damping_;  ///< on each member's diagonal, against a change of it
  FrontalLu factors_;
};

}  // namespace csm::linear
