"""manywalk beside other samplers. Run it with bench/compare."""
