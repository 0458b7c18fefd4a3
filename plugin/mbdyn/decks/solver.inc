# The solver settings that the decks share. They need the variables STEP and END.
    initial time: 0.;
    final time: END - STEP/100.;
    time step: STEP;
    max iterations: 30;
    tolerance: 1e-11;
    derivatives max iterations: 20;
    derivatives tolerance: 1e-5;
