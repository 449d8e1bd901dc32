/* A prior of mean 0 and variance 2, and an observation of 3 with error variance 1: the mean
 * becomes 2. */
#include <stdio.h>
#include <volley.h>

int main(void) {
  const int64_t number = 1;
  const double x = 0.5, value = 3, error_variance = 1, priors[] = {-1, 1};
  double state[] = {-1, 1};
  const volley_points point = {.count = 1, .numbers = &number, .x = &x};
  const volley_observations given = {
      .points = point, .values = &value, .error_variances = &error_variance, .priors = priors};
  volley_filter* filter = NULL;
  const int failed = volley_create(&filter, VOLLEY_WORLD, "filter: {method: eakf}") ||
                     volley_describe(filter, 0, 2, &point) ||
                     volley_analyse(filter, 1, state, &given);
  printf("%smean %.6f\n", volley_message(filter), (state[0] + state[1]) / 2);
  volley_destroy(filter);
  return failed;
}
