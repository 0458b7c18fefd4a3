#include "mbdyn_module/host.hpp"
#include "mbdyn_module/lua_law.hpp"
#include "solver.h"
#include "strnode.h"
#include "suci/internal/text.hpp"
#include "userelem.h"

namespace suci::mbdyn {
namespace {

// MBDyn reports only its own exceptions well.
template <typename Body>
void reporting(unsigned label, const Body& body) {
  try {
    body();
  } catch (const InputError& error) {
    silent_cerr("suci lua(" << label << "): " << error.what() << std::endl);
    throw ErrGeneric(MBDYN_EXCEPT_ARGS);
  }
}

// 0 for a deck that runs for ever.
double final_time(const DataManager& data) {
  const double time = data.GetSolver()->dGetFinalTime();
  return time < std::numeric_limits<double>::max() ? time : 0;
}

// Applies F(t) - R(v, u) of a Lua model, each of whose DOFs is one translation of one node.
class LuaElement final : public UserDefinedElem {
 public:
  LuaElement(unsigned label, const DofOwner* owner, DataManager* data, MBDynParser& parser)
      : UserDefinedElem(label, owner), data_(data) {
    reporting(label, [&] {
      const std::string path = parser.GetFileName();
      std::vector<std::string> parameters;
      while (parser.IsKeyWord("set")) parameters.emplace_back(parser.GetStringWithDelims());
      law_ = std::make_unique<LuaLaw>(path, parameters, parser.IsKeyWord("trusted"),
                                      final_time(*data));
      for (const std::string& notice : law_->notices())
        silent_cerr("suci: " << notice << std::endl);
      while (parser.IsArg() && dofs_.size() < law_->size()) read_dof(parser);
      require(dofs_.size() == law_->size() && !parser.IsArg(), path, " has ", law_->size(),
              " DOFs, so give that many pairs of a node and a direction, at line ",
              parser.GetLineData());
    });
    u_ = v_ = force_ = std::vector<double>(dofs_.size());
  }

  void WorkSpaceDim(integer* rows, integer* columns) const override { *rows = *columns = size(); }

  SubVectorHandler& AssRes(SubVectorHandler& work, doublereal /*h*/, const VectorHandler& /*x*/,
                           const VectorHandler& /*rate*/) override {
    read_state();
    reporting(GetLabel(),
              [&] { law_->net_force(data_->dGetTime(), u_.data(), v_.data(), force_.data()); });
    work.ResizeReset(size());
    for (integer k = 0; k < size(); ++k) work.PutItem(k + 1, dofs_[k].row(), force_[k]);
    return work;
  }

  VariableSubMatrixHandler& AssJac(VariableSubMatrixHandler& work, doublereal h,
                                   const VectorHandler& /*x*/,
                                   const VectorHandler& /*rate*/) override {
    read_state();
    FullSubMatrixHandler& matrix = work.SetFull();
    matrix.ResizeReset(size(), size());
    for (integer k = 0; k < size(); ++k) {
      matrix.PutRowIndex(k + 1, dofs_[k].row());
      matrix.PutColIndex(k + 1, dofs_[k].node->iGetFirstPositionIndex() + dofs_[k].direction);
    }
    reporting(GetLabel(), [&] {
      law_->tangents(h, u_.data(), v_.data(), [&](int row, int column, double value) {
        matrix.IncCoef(row + 1, column + 1, value);
      });
    });
    return work;
  }

  void AfterConvergence(const VectorHandler& /*x*/, const VectorHandler& /*rate*/) override {
    read_state();
    reporting(GetLabel(), [&] { law_->commit(u_.data(), v_.data()); });
  }

  void GetConnectedNodes(std::vector<const Node*>& nodes) const override {
    nodes.clear();
    for (const Dof& dof : dofs_) {
      if (std::find(nodes.begin(), nodes.end(), dof.node) == nodes.end()) nodes.push_back(dof.node);
    }
  }

  std::ostream& Restart(std::ostream& out) const override {
    return out << "# suci lua(" << GetLabel() << ") cannot be restarted\n";
  }

  void SetValue(DataManager* /*data*/, VectorHandler& /*x*/, VectorHandler& /*rate*/,
                SimulationEntity::Hints* /*hints*/) override {}

  // It takes no part in the initial assembly.
  unsigned iGetInitialNumDof() const override { return 0; }
  void InitialWorkSpaceDim(integer* rows, integer* columns) const override { *rows = *columns = 0; }
  VariableSubMatrixHandler& InitialAssJac(VariableSubMatrixHandler& work,
                                          const VectorHandler& /*x*/) override {
    work.SetNullMatrix();
    return work;
  }
  SubVectorHandler& InitialAssRes(SubVectorHandler& work, const VectorHandler& /*x*/) override {
    work.ResizeReset(0);
    return work;
  }

 private:
  struct Dof {
    const StructDispNode* node;
    unsigned short direction;
    double origin;  // The coordinate at which u is 0.

    integer row() const { return node->iGetFirstMomentumIndex() + direction; }
  };

  integer size() const { return static_cast<integer>(dofs_.size()); }

  void read_dof(MBDynParser& parser) {
    const auto* node = data_->ReadNode<const StructDispNode, Node::STRUCTURAL>(parser);
    require(node->iGetNumDof() > 0, "node ", node->GetLabel(),
            " is a dummy node, which takes no force");
    const integer direction = parser.GetInt();
    require(direction >= 1 && direction <= 3, "the direction is ", direction, " at line ",
            parser.GetLineData(), ", but must be 1, 2 or 3");
    const auto axis = static_cast<unsigned short>(direction);
    dofs_.push_back(
        {node, axis, node->GetXCurr()(axis) - law_->initial_displacement(dofs_.size())});
  }

  void read_state() {
    for (std::size_t k = 0; k < dofs_.size(); ++k) {
      u_[k] = dofs_[k].node->GetXCurr()(dofs_[k].direction) - dofs_[k].origin;
      v_[k] = dofs_[k].node->GetVCurr()(dofs_[k].direction);
    }
  }

  DataManager* data_;
  std::unique_ptr<LuaLaw> law_;
  std::vector<Dof> dofs_;
  std::vector<double> u_, v_, force_;
};

}  // namespace

void register_element() {
  // MBDyn drops the spaces in keywords, and keeps the reader only if the name is new.
  auto* reader = new UDERead<LuaElement>;
  if (!SetUDE("sucilua", reader)) delete reader;
}

}  // namespace suci::mbdyn
