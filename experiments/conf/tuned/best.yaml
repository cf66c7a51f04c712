# @package solver
# format: 1
diversification: 5.0e-06
penalty_period: 30
start_iterations_per_customer: 2.0
tenure_factor: 6.0
by_class:
  c-25:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  r-25:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  rc-25:
    diversification: 5.0e-06
    penalty_period: 40
    start_iterations_per_customer: 1.0
    tenure_factor: 5.0
  c-50:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  r-50:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  rc-50:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  c-75:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  r-75:
    diversification: 1.0e-06
    penalty_period: 30
    start_iterations_per_customer: 1.0
    tenure_factor: 5.0
  rc-75:
    diversification: 5.0e-06
    penalty_period: 20
    start_iterations_per_customer: 2.0
    tenure_factor: 4.0
  c-100:
    diversification: 5.0e-06
    penalty_period: 30
    start_iterations_per_customer: 2.0
    tenure_factor: 6.0
  r-100:
    diversification: 1.0e-06
    penalty_period: 30
    start_iterations_per_customer: 1.0
    tenure_factor: 6.0
  rc-100:
    diversification: 5.0e-06
    penalty_period: 20
    start_iterations_per_customer: 1.0
    tenure_factor: 4.0
