"""The circuit IR, arithmetic, gate lowering and costs."""
