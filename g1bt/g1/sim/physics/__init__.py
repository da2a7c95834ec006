"""The simulated body, its hands, its localisation, and what its lidar and camera see."""
