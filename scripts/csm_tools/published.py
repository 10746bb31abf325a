"""Published figures that runs are compared with."""

# F. Siddiqua and W. Pei, "Variable Time Step Method of Dahlquist, Liniger and Nevanlinna (DLN) for a
# Corrected Smagorinsky Model". For each theta and step: the errors of the velocity, its gradient and the
# pressure, at their largest and in L2 over time.
ERRORS = {
    ("2/3", 0.08): (6.0302, 56.8481, 10.8576, 7.8961, 79.3971, 12.3373),
    ("2/3", 0.04): (0.0498844, 1.35745, 0.079143, 0.107395, 3.06024, 0.143315),
    ("2/3", 0.02): (0.0119835, 0.399758, 0.0192928, 0.024972, 0.900864, 0.0345612),
    ("2/3", 0.01): (0.00297779, 0.10394, 0.00490525, 0.00617647, 0.234349, 0.00877951),
    ("2/sqrt(5)", 0.08): (6.1375, 59.5951, 10.2725, 8.05856, 86.5876, 11.9822),
    ("2/sqrt(5)", 0.04): (0.0499412, 1.35769, 0.0803944, 0.107272, 3.05843, 0.143556),
    ("2/sqrt(5)", 0.02): (0.0119888, 0.399817, 0.0195956, 0.0249452, 0.900625, 0.0346417),
    ("2/sqrt(5)", 0.01): (0.00297839, 0.103952, 0.00502445, 0.00616932, 0.234285, 0.00880143),
    ("1", 0.08): (6.03148, 72.2845, 14.0717, 8.50684, 105.23, 14.0354),
    ("1", 0.04): (0.0499902, 1.35784, 0.0831369, 0.107277, 3.05802, 0.14397),
    ("1", 0.02): (0.0120016, 0.399858, 0.0203057, 0.0249479, 0.90061, 0.0347625),
    ("1", 0.01): (0.00298191, 0.103961, 0.00512713, 0.0061698, 0.234279, 0.00883384),
}
SEGMENTS = {0.08: 20, 0.04: 40, 0.02: 80, 0.01: 160}
# Its constant-step runs, and whether its model dissipation oscillates about zero there.
CONSTANT = {"1": True, "0.98": False, "0.95": False, "2/sqrt(5)": False, "2/3": False}
# Its adaptive runs by theta and tolerance: the steps taken, and whether it reports backscatter.
ADAPTIVE = {
    ("0.98", 0.01): (9575, True), ("0.95", 0.01): (6505, False), ("0.95", 0.05): (1604, True),
    ("2/sqrt(5)", 0.01): (8988, False), ("2/sqrt(5)", 0.05): (5680, False), ("2/sqrt(5)", 0.15): (1973, True),
    ("2/3", 0.01): (9944, False), ("2/3", 0.05): (9575, False), ("2/3", 0.15): (7149, False),
}

# The cylinder of Schaefer and Turek (1996): 2D-1 by Nabh (1998), 2D-2 by FeatFlow, 2D-3 by John (2004).
CYLINDER_1 = {"drag": 5.57953523384, "lift": 0.010618948146, "pressure difference": 0.11752016697}
CYLINDER_2 = {"largest drag": 3.2274, "largest lift": 0.9866, "Strouhal number": 0.3018}
CYLINDER_3 = {"largest drag": 2.950921575, "largest lift": 0.47795, "pressure difference": -0.1116}

# The cavity at Re 1000 by Erturk, Corke and Goekcoel (2005): u(0.5, y).
CAVITY = {0.1: -0.2960, 0.18: -0.3869, 0.5: -0.0620, 0.9: 0.3838}

# The Taylor-Green vortex at Re 1600, from the 512^3 spectral data that PetIBM distributes:
# time, energy and -dE/dt for a unit volume at every half unit of time.
TAYLOR_GREEN = [
    (0, 0.125000, 0.000469), (0.5, 0.124764, 0.000480), (1, 0.124515, 0.000519), (1.5, 0.124239, 0.000591),
    (2, 0.123917, 0.000708), (2.5, 0.123522, 0.000881), (3, 0.123024, 0.001127), (3.5, 0.122379, 0.001477),
    (4, 0.121508, 0.002066), (4.5, 0.120241, 0.003061), (5, 0.118436, 0.004127), (5.5, 0.116171, 0.004872),
    (6, 0.113581, 0.005531), (6.5, 0.110563, 0.006625), (7, 0.107025, 0.007365), (7.5, 0.103043, 0.008730),
    (8, 0.098290, 0.010373), (8.5, 0.092702, 0.011921), (9, 0.086404, 0.012855), (9.5, 0.080231, 0.011729),
    (10, 0.074479, 0.011272), (10.5, 0.068914, 0.010893), (11, 0.063665, 0.010098), (11.5, 0.058839, 0.009208),
    (12, 0.054442, 0.008361),
]

# Benchmark 3D-1Z of Schaefer and Turek (1996), by Braack and Richter (2006).
CYLINDER_3D = {"drag": 6.18533, "lift": 0.009401, "pressure difference": 0.1710}
# Gartling (1990), in channel heights.
STEP = {"lower reattachment": 6.10, "upper separation": 4.85, "upper reattachment": 10.48}

# The channel at Re_tau 178.12 by Moser, Kim and Mansour (1999), in wall units: the mean velocity at some distances
# from the wall in half heights, and the peaks of the rms velocities and of the shear stress.
CHANNEL_MEAN = [
    (0, 0), (0.001205, 0.2144), (0.004815, 0.8556), (0.01082, 1.915), (0.01921, 3.363), (0.02997, 5.113),
    (0.04306, 6.989), (0.05846, 8.774), (0.07612, 10.31), (0.09601, 11.55), (0.1181, 12.52), (0.1423, 13.28),
    (0.1685, 13.87), (0.1968, 14.35), (0.227, 14.75), (0.2591, 15.1), (0.2929, 15.42), (0.3284, 15.71),
    (0.3656, 15.99), (0.4043, 16.26), (0.4444, 16.52), (0.4859, 16.76), (0.5286, 16.98), (0.5724, 17.2),
    (0.6173, 17.4), (0.6631, 17.59), (0.7097, 17.76), (0.757, 17.91), (0.8049, 18.05), (0.8533, 18.15),
    (0.902, 18.23), (0.9509, 18.29), (1, 18.3),
]
CHANNEL_PEAKS = {"uu": 2.658, "vv": 0.836, "ww": 1.087, "uv": 0.723}

# Comte-Bellot and Corrsin (1971), scaled as in params/grid_turbulence.prm: k, and E(k) at the two later stations.
GRID_TIMES = (0.8858, 2.0405)
GRID_SPECTRA = [
    (1.746, 0.01642, 0.01425), (2.183, 0.03036, 0.01859), (2.62, 0.03021, 0.01936), (3.493, 0.03129, 0.01518),
    (4.366, 0.02603, 0.01263), (6.112, 0.01967, 0.009326), (8.732, 0.01227, 0.006104), (13.1, 0.007405, 0.003733),
    (17.46, 0.00536, 0.002556), (21.83, 0.004431, 0.001936), (26.2, 0.003579, 0.001413), (34.93, 0.002215, 0.0008706),
    (52.39, 0.0009218, 0.0002618),
]

# The FDA's nozzle at Re 500: the least and greatest axial speed on the centreline among five sets of measurements,
# by the distance from the expansion. Hariharan and Malinauskas, doi:10.17917/C78G69, in the public domain.
NOZZLE = {0: (0.709, 0.753), 0.032: (0.628, 0.654), 0.06: (0.444, 0.587)}
# The sphere at Re 300, by Johnson and Patel (1999).
SPHERE = {"drag": 0.656, "lift": 0.069, "Strouhal number": 0.137}
# Its drag coefficient at Re 100, from the standard curve of Clift, Grace and Weber (1978).
SPHERE_DRAG = round(24 / 100 * (1 + 0.1935 * 100**0.6305), 3)

# The periodic hill at Re 10,595, by Breuer, Peller, Rapp and Manhart (2009). For each station x: the height of the
# floor, and the mean u in the middles of 20 equal parts of the way from there to the roof.
HILL_REATTACHMENT = 4.69
HILL_PROFILES = {
    0.05: (1.000, [
        0.891, 1.013, 0.999, 0.989, 0.985, 0.987, 0.993, 1.002, 1.013, 1.025,
        1.037, 1.049, 1.058, 1.065, 1.070, 1.070, 1.062, 1.042, 1.003, 0.879,
    ]),
    0.5: (0.862, [
        -0.071, 0.538, 0.913, 0.959, 0.969, 0.978, 0.988, 1.000, 1.013, 1.027,
        1.040, 1.054, 1.066, 1.076, 1.082, 1.085, 1.080, 1.063, 1.027, 0.905,
    ]),
    1: (0.454, [
        -0.116, -0.111, -0.012, 0.226, 0.590, 0.864, 0.948, 0.970, 0.984, 1.000,
        1.017, 1.034, 1.052, 1.067, 1.080, 1.089, 1.091, 1.080, 1.050, 0.937,
    ]),
    2: (0.000, [
        -0.245, -0.189, -0.108, 0.003, 0.154, 0.346, 0.564, 0.765, 0.896, 0.956,
        0.983, 1.003, 1.021, 1.040, 1.058, 1.072, 1.081, 1.078, 1.053, 0.938,
    ]),
    3: (0.000, [
        -0.168, -0.094, -0.005, 0.113, 0.253, 0.411, 0.574, 0.719, 0.828, 0.897,
        0.937, 0.964, 0.987, 1.007, 1.026, 1.040, 1.048, 1.045, 1.019, 0.879,
    ]),
    4: (0.000, [
        -0.006, 0.059, 0.129, 0.220, 0.328, 0.447, 0.566, 0.675, 0.767, 0.833,
        0.879, 0.913, 0.941, 0.963, 0.982, 0.997, 1.005, 1.001, 0.970, 0.810,
    ]),
    5: (0.000, [
        0.123, 0.185, 0.239, 0.307, 0.385, 0.470, 0.559, 0.646, 0.722, 0.785,
        0.834, 0.872, 0.902, 0.926, 0.947, 0.962, 0.968, 0.963, 0.925, 0.763,
    ]),
    6: (0.000, [
        0.198, 0.261, 0.303, 0.358, 0.418, 0.485, 0.554, 0.623, 0.691, 0.750,
        0.802, 0.844, 0.878, 0.905, 0.927, 0.943, 0.950, 0.943, 0.902, 0.751,
    ]),
    7: (0.000, [
        0.173, 0.261, 0.314, 0.367, 0.425, 0.486, 0.548, 0.610, 0.673, 0.733,
        0.788, 0.834, 0.875, 0.907, 0.932, 0.951, 0.960, 0.953, 0.914, 0.784,
    ]),
    8: (0.453, [
        0.316, 0.410, 0.487, 0.557, 0.623, 0.681, 0.734, 0.782, 0.827, 0.866,
        0.902, 0.932, 0.959, 0.980, 0.996, 1.006, 1.008, 0.994, 0.953, 0.836,
    ]),
}

# Channels by their nominal Re_tau: the bulk Reynolds number on the half height, the bulk speed in wall units, and the
# mean velocity in those at 0.05, 0.1, ..., 1 half heights from the wall. 395 is by Moser, Kim and Mansour (1999), 2000
# by Hoyas and Jimenez (2006), and the others by Lee and Moser (2015).
CHANNELS = {
    395: (6882, 17.545, [
        11.92, 14.25, 15.24, 15.93, 16.48, 16.97, 17.39, 17.78, 18.15, 18.49,
        18.79, 19.06, 19.30, 19.51, 19.69, 19.85, 19.97, 20.06, 20.12, 20.13,
    ]),
    550: (10000, 18.399, [
        13.16, 15.07, 16.01, 16.71, 17.29, 17.78, 18.22, 18.61, 18.96, 19.29,
        19.58, 19.86, 20.10, 20.33, 20.52, 20.69, 20.82, 20.92, 20.98, 21.00,
    ]),
    2000: (43590, 21.748, [
        16.44, 18.15, 19.21, 19.98, 20.59, 21.10, 21.54, 21.93, 22.28, 22.61,
        22.90, 23.17, 23.41, 23.63, 23.82, 23.99, 24.12, 24.21, 24.27, 24.29,
    ]),
    5200: (125000, 24.104, [
        18.77, 20.57, 21.63, 22.38, 22.98, 23.48, 23.91, 24.29, 24.63, 24.95,
        25.23, 25.49, 25.73, 25.94, 26.13, 26.28, 26.41, 26.50, 26.56, 26.58,
    ]),
}

# The heated square cavity's mean Nusselt number by Rayleigh number: de Vahl Davis (1983), the last Le Quere (1991).
NUSSELT = {1e3: 1.118, 1e4: 2.243, 1e5: 4.519, 1e6: 8.825}
# The Rayleigh number at which convection between rigid plates sets in: Chandrasekhar (1961).
ONSET = 1707.76
# The Nusselt number of its rolls at Ra 1e4, Pr 0.71 and the wavenumber 3.117: Clever and Busse (1974).
ROLLS = 2.661

# The Reynolds number and the Strouhal number at which a cylinder's wake begins to shed, as commonly quoted.
WAKE_ONSET = (46.7, 0.117)
# The growth rate and the angular frequency of plane Poiseuille flow at Re 10,000 and wavenumber 1: Orszag (1971).
POISEUILLE_WAVE = (0.00373967, 0.2375)
