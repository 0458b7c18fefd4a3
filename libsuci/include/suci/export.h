#pragma once

/* Marks the public interface. The shared libraries hide everything else. */
#define SUCI_EXPORT __attribute__((visibility("default")))
