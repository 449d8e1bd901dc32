! Each optional argument of the module. A prior of mean 0 and variance 2 is inflated to 4, and then
! has an observation of 3 with error variance 2: its mean becomes 2.
module operators
  implicit none
contains
  subroutine first_element(state, values, status)
    double precision, intent(in) :: state(:, :)
    double precision, intent(out) :: values(:, :)
    integer, intent(out) :: status
    values = spread(state(1, :), 1, size(values, 1))
    status = 0
  end subroutine
end module

program caller
  use operators
  use volley
  implicit none
  type(volley_filter) :: filter
  double precision :: state(2, 2) = reshape([-1, -1, 1, 1], [2, 2]), factors(2), deviations(2)
  double precision, parameter :: zeros(2) = 0
  integer :: status, flags(2)

  call filter%create(volley_alone, "{model: {variables: [t, u]}, observations: {types: " // &
                     "{A: {use: evaluate}, B: {changes: [t]}}}, localization: {half_width: 1 km," // &
                     " vertical_half_width: 1}, inflation: {prior: {kind: adaptive_gamma, sd: 0}}}", &
                     1, 2, [7, 7], zeros, zeros, zeros, variables=[1, 2])
  call filter%set_inflation(volley_prior, [2d0, 4d0])
  call filter%analyse(1, state, [1, 2], [9d0, 3d0], [2d0], zeros, zeros, zeros, priors=state, &
                      types=[1, 2], status=status)
  print "(i0, 1x, a)", status, filter%message()
  call filter%analyse(1, state, [1, 2], [9d0, 3d0], [2d0, 2d0], zeros, zeros, zeros, &
                      observe=first_element, types=[1, 2], flags=flags)
  call filter%get_inflation(volley_prior, factors, deviations)
  print "(a, 2i2, 6f6.2)", "flags, means and inflation", flags, sum(state, 2) / 2, state(2, 2), factors
  call filter%destroy()
end program
