"""Work that runs off the event loop: a pool that all visitors share, and a runner for each."""
