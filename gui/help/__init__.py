"""The help window, the guided tour and About. Each is imported on first use, which keeps the start quick."""
