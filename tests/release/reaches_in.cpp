// Must not compile: the program may not include the library's private headers.
#ifdef SUCI_REACH_IN
#include "core/model/system.hpp"
#endif
