#pragma once

#include "suci/method.hpp"

// The nodes, matrix and rho of the baselines that are Runge-Kutta methods.
namespace suci {

Tableau bathe(double rho);
Tableau third_order_bathe(double rho);
Tableau tarnow_simo();
Tableau mssth(int stages, double rho);

}  // namespace suci
