"""Travel times for their own sake: matrices, routed trips and calibration."""
