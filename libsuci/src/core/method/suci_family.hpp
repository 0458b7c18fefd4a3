#pragma once

#include "suci/method.hpp"

namespace suci {

/// c and A of the SUCIn method with 1 to 6 stages. Throws InputError for a bad rho or bad nodes.
Tableau suci_coefficients(int stages, double rho, const Nodes& nodes);

bool has_joint_nodes(int stages, double rho);

}  // namespace suci
