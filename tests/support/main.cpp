#define BOOST_TEST_MODULE suci
#include <boost/test/unit_test.hpp>
