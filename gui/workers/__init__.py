"""Work done in a separate process, which the window can cancel and outlive."""
