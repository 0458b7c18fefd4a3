# The solver settings that the decks share. They need the variables STEP and END.
    initial time: 0.;
    final time: END - STEP/100.;
    time step: STEP;
    max iterations: 30;
    tolerance: 1e-11;
    # MBDyn's initial solve moves the state by this share of a step, which would hide a high order.
    derivatives coefficient: 1e-12;
    derivatives tolerance: 1e-8;
    derivatives max iterations: 20;
