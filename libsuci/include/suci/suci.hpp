#pragma once

// The whole numerical core. The file readers are in suci/io.hpp.
#include "suci/accuracy.hpp"
#include "suci/error.hpp"
#include "suci/integrator.hpp"
#include "suci/method.hpp"
#include "suci/model.hpp"
#include "suci/modes.hpp"
#include "suci/options.hpp"
#include "suci/sensitivity.hpp"
