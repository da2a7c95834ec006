"""Works out what is known about the robot from its readings."""
