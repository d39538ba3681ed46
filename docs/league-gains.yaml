# What the two `compare --tune` commands of comparison.md found.
format: 1
exact:
  xiao2015:
    bustan2014:
      "scheme.k0": 1.082
      "scheme.delta": 0.002266
      "scheme.gamma": 0.006411
    bustan2014_pd:
      "scheme.kp_nm": 40.62
      "scheme.kd_nm_s": 50.65
    fault_aware: {}
    jin2008:
      "scheme.tau1_s": 11.63
      "scheme.tau2_s": 2.176
      "scheme.g_per_s": 4.679
    jin2008_inversion:
      "scheme.tau1_s": 1.408
      "scheme.tau2_s": 0.1391
    jin2008_pd:
      "scheme.omega_n_rad_s": 6.011
      "scheme.zeta": 0.8398
    shen2018:
      "scheme.c": 108.5
      "scheme.t0_s": 0.007288
      "scheme.k_nm_s": 231.4
      "scheme.sigma": 0.02122
      "scheme.rho": 349.9
      "scheme.iota": 0.01128
      "scheme.b0_nm": 0.01444
    shen2018_pd:
      "scheme.kp_per_s2": 0.9031
      "scheme.kd_per_s": 3.458
    tayebi2008:
      "scheme.a1_nm": 41.08
      "scheme.a2_nm": 96.6
      "scheme.gamma_per_s": 1.39
    xiao2015:
      "scheme.kc1": 9.049
      "scheme.kc2": 9.67
      "scheme.kc3": 5.624
      "estimation.fault_reconstructor.kr": 0.01823
      "estimation.fault_reconstructor.l2": 1.398
      "estimation.fault_reconstructor.l3": 0.001465
      "estimation.fault_reconstructor.l4": 0.3971
    zhang2019:
      "scheme.c_per_s": 0.02295
      "scheme.a": 0.05739
      "scheme.b": 0.003534
      "scheme.alpha1": 0.01488
      "scheme.alpha2": 0.3432
      "scheme.beta1": 0.7397
      "scheme.beta2": 0.8491
      "scheme.epsilon1_rad_s2": 0.002905
      "scheme.epsilon2": 0.1932
      "scheme.r": 0.1487
      "scheme.boundary_rad_s": 0.004235
      "scheme.rho": 39.16
      "scheme.observer.epsilon_rad_s": 0.003002
      "scheme.observer.least_effectiveness": 0.01593
  jin2008:
    bustan2014:
      "scheme.k0": 0.8577
      "scheme.delta": 0.02154
      "scheme.gamma": 0.001823
    bustan2014_pd:
      "scheme.kp_nm": 241.5
      "scheme.kd_nm_s": 312.8
    fault_aware:
      "scheme.rate_gain_per_s": 5.274
      "scheme.angle_gain_per_s": 0.03945
      "scheme.braking": 0.2604
    jin2008:
      "scheme.tau1_s": 5.113
      "scheme.tau2_s": 1.835
      "scheme.g_per_s": 0.9006
    jin2008_inversion:
      "scheme.tau1_s": 2.345
      "scheme.tau2_s": 0.2681
    jin2008_pd:
      "scheme.omega_n_rad_s": 1.909
      "scheme.zeta": 0.5914
    shen2018:
      "scheme.c": 85.45
      "scheme.t0_s": 0.004848
      "scheme.k_nm_s": 968.0
      "scheme.sigma": 0.2385
      "scheme.rho": 3.726
      "scheme.iota": 0.002961
      "scheme.b0_nm": 3.054
    shen2018_pd:
      "scheme.kp_per_s2": 3.671
      "scheme.kd_per_s": 3.156
    tayebi2008:
      "scheme.a1_nm": 473.8
      "scheme.a2_nm": 3308.0
      "scheme.gamma_per_s": 5.464
    xiao2015:
      "scheme.kc1": 333.2
      "scheme.kc2": 3.373
      "scheme.kc3": 2.364
      "estimation.fault_reconstructor.kr": 0.06879
      "estimation.fault_reconstructor.l2": 0.4255
      "estimation.fault_reconstructor.l3": 0.002534
      "estimation.fault_reconstructor.l4": 0.03309
    zhang2019:
      "scheme.c_per_s": 0.6297
      "scheme.a": 0.003807
      "scheme.b": 0.009758
      "scheme.alpha1": 0.003029
      "scheme.alpha2": 0.7212
      "scheme.beta1": 0.6117
      "scheme.beta2": 0.4421
      "scheme.epsilon1_rad_s2": 0.1147
      "scheme.epsilon2": 0.03001
      "scheme.r": 0.5302
      "scheme.boundary_rad_s": 0.07308
      "scheme.rho": 699.1
      "scheme.observer.epsilon_rad_s": 0.001494
      "scheme.observer.least_effectiveness": 0.02296
  bustan2014:
    bustan2014:
      "scheme.k0": 1.292
      "scheme.delta": 0.005715
      "scheme.gamma": 0.0003401
    bustan2014_pd:
      "scheme.kp_nm": 105.6
      "scheme.kd_nm_s": 65.3
    fault_aware:
      "scheme.rate_gain_per_s": 6.617
      "scheme.angle_gain_per_s": 0.3857
      "scheme.braking": 0.1435
    jin2008:
      "scheme.tau1_s": 4.706
      "scheme.tau2_s": 0.128
      "scheme.g_per_s": 0.2139
    jin2008_inversion:
      "scheme.tau1_s": 2.287
      "scheme.tau2_s": 0.5098
    jin2008_pd:
      "scheme.omega_n_rad_s": 1.347
      "scheme.zeta": 0.4324
    shen2018:
      "scheme.c": 35.12
      "scheme.t0_s": 0.005121
      "scheme.k_nm_s": 131.1
      "scheme.sigma": 0.05077
      "scheme.rho": 5.452
      "scheme.iota": 0.005
      "scheme.b0_nm": 0.01967
    shen2018_pd: {}
    tayebi2008:
      "scheme.a1_nm": 338.5
      "scheme.a2_nm": 11300.0
      "scheme.gamma_per_s": 15.99
    xiao2015:
      "scheme.kc1": 63.79
      "scheme.kc2": 36.63
      "scheme.kc3": 107.4
      "estimation.fault_reconstructor.kr": 0.01528
      "estimation.fault_reconstructor.l2": 4.215
      "estimation.fault_reconstructor.l3": 0.003411
      "estimation.fault_reconstructor.l4": 0.007306
    zhang2019:
      "scheme.c_per_s": 0.8005
      "scheme.a": 0.2437
      "scheme.b": 0.01778
      "scheme.alpha1": 0.007594
      "scheme.alpha2": 0.6572
      "scheme.beta1": 0.578
      "scheme.beta2": 0.2687
      "scheme.epsilon1_rad_s2": 0.6676
      "scheme.epsilon2": 0.107
      "scheme.r": 0.5282
      "scheme.boundary_rad_s": 0.3856
      "scheme.rho": 269.0
      "scheme.observer.epsilon_rad_s": 0.0003657
      "scheme.observer.least_effectiveness": 0.0207
  shen2018:
    bustan2014:
      "scheme.k0": 1.944
      "scheme.delta": 0.003342
      "scheme.gamma": 0.0003847
    bustan2014_pd:
      "scheme.kp_nm": 778.8
      "scheme.kd_nm_s": 486.0
    fault_aware:
      "scheme.rate_gain_per_s": 44.25
      "scheme.angle_gain_per_s": 0.06716
      "scheme.braking": 0.9685
    jin2008:
      "scheme.tau1_s": 1.345
      "scheme.tau2_s": 0.2038
      "scheme.g_per_s": 10.56
    jin2008_inversion:
      "scheme.tau1_s": 1.226
      "scheme.tau2_s": 0.02109
    jin2008_pd:
      "scheme.omega_n_rad_s": 11.05
      "scheme.zeta": 1.829
    shen2018:
      "scheme.c": 36.84
      "scheme.t0_s": 0.002401
      "scheme.k_nm_s": 277.0
      "scheme.sigma": 0.1
      "scheme.rho": 1.088
      "scheme.iota": 0.005
      "scheme.b0_nm": 0.021
    shen2018_pd:
      "scheme.kp_per_s2": 22.63
      "scheme.kd_per_s": 20.57
    tayebi2008:
      "scheme.a1_nm": 1308.0
      "scheme.a2_nm": 11130.0
      "scheme.gamma_per_s": 16.62
    xiao2015:
      "scheme.kc1": 64.94
      "scheme.kc2": 4.753
      "scheme.kc3": 7.585
      "estimation.fault_reconstructor.kr": 0.02742
      "estimation.fault_reconstructor.l2": 1.437
      "estimation.fault_reconstructor.l3": 0.002596
      "estimation.fault_reconstructor.l4": 0.4798
    zhang2019:
      "scheme.c_per_s": 0.4897
      "scheme.a": 0.1069
      "scheme.b": 0.03015
      "scheme.alpha1": 0.001622
      "scheme.alpha2": 0.8479
      "scheme.beta1": 0.497
      "scheme.beta2": 0.8061
      "scheme.epsilon1_rad_s2": 0.8921
      "scheme.epsilon2": 1.392
      "scheme.r": 0.8796
      "scheme.boundary_rad_s": 0.0162
      "scheme.rho": 799.0
      "scheme.observer.epsilon_rad_s": 0.0006449
      "scheme.observer.least_effectiveness": 0.05154
  zhang2019:
    bustan2014:
      "scheme.k0": 2.471
      "scheme.delta": 0.2582
      "scheme.gamma": 0.0002352
    bustan2014_pd:
      "scheme.kp_nm": 1803.0
      "scheme.kd_nm_s": 265.8
    fault_aware:
      "scheme.rate_gain_per_s": 41.88
      "scheme.angle_gain_per_s": 0.6544
      "scheme.braking": 0.2866
    jin2008:
      "scheme.tau1_s": 0.2153
      "scheme.tau2_s": 0.06529
      "scheme.g_per_s": 76.85
    jin2008_inversion:
      "scheme.tau1_s": 0.2055
      "scheme.tau2_s": 0.05219
    jin2008_pd:
      "scheme.omega_n_rad_s": 38.66
      "scheme.zeta": 0.4632
    shen2018:
      "scheme.c": 57.62
      "scheme.t0_s": 0.0037
      "scheme.k_nm_s": 787.9
      "scheme.sigma": 0.1263
      "scheme.rho": 90.08
      "scheme.iota": 0.009714
      "scheme.b0_nm": 0.02015
    shen2018_pd:
      "scheme.kp_per_s2": 36.15
      "scheme.kd_per_s": 12.01
    tayebi2008:
      "scheme.a1_nm": 1841.0
      "scheme.a2_nm": 7802.0
      "scheme.gamma_per_s": 32.62
    xiao2015:
      "scheme.kc1": 58.24
      "scheme.kc2": 1.757
      "scheme.kc3": 2.364
      "estimation.fault_reconstructor.kr": 0.01529
      "estimation.fault_reconstructor.l2": 2.298
      "estimation.fault_reconstructor.l3": 0.01009
      "estimation.fault_reconstructor.l4": 0.134
    zhang2019:
      "scheme.c_per_s": 1.0
      "scheme.a": 1.0
      "scheme.b": 1.0
      "scheme.alpha1": 0.01
      "scheme.alpha2": 0.99
      "scheme.beta1": 0.9
      "scheme.beta2": 0.8
      "scheme.epsilon1_rad_s2": 1.5
      "scheme.epsilon2": 2.8
      "scheme.r": 0.7143
      "scheme.boundary_rad_s": 0.05
      "scheme.rho": 0.3
      "scheme.observer.bandwidth_per_s": 5.0
      "scheme.observer.lambda1": 0.5
      "scheme.observer.lambda2": 0.6
      "scheme.observer.lambda3": 0.8
      "scheme.observer.k0_nm": 0.01
      "scheme.observer.mu_nm": 0.0001
      "scheme.observer.epsilon_rad_s": 0.001
      "scheme.observer.least_effectiveness": 0.05
as_built:
  xiao2015:
    bustan2014:
      "scheme.k0": 0.9206
      "scheme.delta": 0.002126
      "scheme.gamma": 0.0003704
    bustan2014_pd:
      "scheme.kp_nm": 39.55
      "scheme.kd_nm_s": 79.27
    fault_aware:
      "scheme.rate_gain_per_s": 2.32
      "scheme.angle_gain_per_s": 0.2541
      "scheme.braking": 0.7876
    jin2008:
      "scheme.tau1_s": 10.33
      "scheme.tau2_s": 1.144
      "scheme.g_per_s": 11.08
    jin2008_inversion:
      "scheme.tau1_s": 1.35
      "scheme.tau2_s": 0.1637
    jin2008_pd:
      "scheme.omega_n_rad_s": 5.011
      "scheme.zeta": 0.5506
    shen2018:
      "scheme.c": 100.1
      "scheme.t0_s": 0.001093
      "scheme.k_nm_s": 234.8
      "scheme.sigma": 0.02348
      "scheme.rho": 158.4
      "scheme.iota": 0.003161
      "scheme.b0_nm": 0.02238
    shen2018_pd:
      "scheme.kp_per_s2": 0.9136
      "scheme.kd_per_s": 3.956
    tayebi2008:
      "scheme.a1_nm": 31.5
      "scheme.a2_nm": 283.5
      "scheme.gamma_per_s": 4.318
    xiao2015: {}
    zhang2019:
      "scheme.c_per_s": 0.01867
      "scheme.a": 0.06469
      "scheme.b": 0.006147
      "scheme.alpha1": 0.01151
      "scheme.alpha2": 0.5739
      "scheme.beta1": 0.9
      "scheme.beta2": 0.7624
      "scheme.epsilon1_rad_s2": 0.008929
      "scheme.epsilon2": 0.1982
      "scheme.r": 0.2505
      "scheme.boundary_rad_s": 0.004609
      "scheme.rho": 72.55
      "scheme.observer.epsilon_rad_s": 0.003343
      "scheme.observer.least_effectiveness": 0.2908
