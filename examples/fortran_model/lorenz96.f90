! Lorenz-96 on a ring that is split over a team of ranks, with a truth to observe. Several teams may
! share the members. Nothing here knows of Volley.
module lorenz96
  use, intrinsic :: iso_fortran_env, only: int64, real64
  use mpi
  implicit none
  private
  public :: decompose, advance, noise, error_of_mean

  integer, parameter, public :: points = 240, members = 20
  ! This rank's points and members.
  integer, public, protected :: first, last, first_member, last_member

  real(real64), parameter :: forcing = 8, dt = 0.05_real64
  ! Each of a step's four stages reads two points to the west and one to the east.
  integer, parameter :: west = 8, east = 4
  integer :: team, to_west, to_east
  logical :: has_the_truth

contains

  ! Each team has so many ranks, or as many as are left.
  subroutine decompose(ranks_in_a_team)
    integer, intent(in) :: ranks_in_a_team
    integer :: rank, ranks, each, teams, place, parts, error

    call mpi_comm_rank(mpi_comm_world, rank, error)
    call mpi_comm_size(mpi_comm_world, ranks, error)
    each = min(ranks_in_a_team, ranks, points / west)
    teams = (ranks + each - 1) / each
    first_member = members * (rank / each) / teams + 1
    last_member = members * (rank / each + 1) / teams
    has_the_truth = rank < each

    call mpi_comm_split(mpi_comm_world, rank / each, rank, team, error)
    call mpi_comm_rank(team, place, error)
    call mpi_comm_size(team, parts, error)
    first = points * place / parts + 1
    last = points * (place + 1) / parts
    to_west = modulo(place - 1, parts)
    to_east = modulo(place + 1, parts)
  end subroutine

  ! One Runge-Kutta step of each column.
  subroutine advance(states)
    real(real64), intent(inout) :: states(:, :)
    real(real64), dimension(1 - west:size(states, 1) + east, size(states, 2)) :: x, k1, k2, k3, k4
    integer :: n

    n = size(states, 1)
    x(1:n, :) = states
    x(:0, :) = shifted(states(n - west + 1:, :), to_east, to_west)
    x(n + 1:, :) = shifted(states(:east, :), to_west, to_east)
    k1 = tendency(x)
    k2 = tendency(x + dt / 2 * k1)
    k3 = tendency(x + dt / 2 * k2)
    k4 = tendency(x + dt * k3)
    states = states + dt / 6 * ((k1(1:n, :) + k4(1:n, :)) + 2 * (k2(1:n, :) + k3(1:n, :)))
  end subroutine

  function shifted(outgoing, to, from) result(incoming)
    real(real64), intent(in) :: outgoing(:, :)
    integer, intent(in) :: to, from
    real(real64) :: incoming(size(outgoing, 1), size(outgoing, 2))
    integer :: error

    incoming = outgoing
    call mpi_sendrecv_replace(incoming, size(incoming), mpi_double_precision, to, 0, from, 0, &
                              team, mpi_status_ignore, error)
  end function

  pure function tendency(x) result(rate)
    real(real64), intent(in) :: x(:, :)
    real(real64) :: rate(size(x, 1), size(x, 2))
    integer :: n

    n = size(x, 1)
    rate = 0
    rate(3:n - 1, :) = (x(4:, :) - x(:n - 3, :)) * x(2:n - 2, :) - x(3:n - 1, :) + forcing
  end function

  ! A nearly normal draw that depends on its arguments alone: the sum of twelve uniform ones.
  elemental real(real64) function noise(point, draw)
    integer, intent(in) :: point, draw
    integer(int64), parameter :: modulus = 2147483647
    integer(int64) :: bits
    integer :: i

    bits = modulo(point + int(draw, int64) * points, modulus)
    noise = -6
    do i = -3, 12
      bits = modulo(48271 * ieor(bits, ishft(bits, -13)) + 11, modulus)
      if (i > 0) noise = noise + real(bits, real64) / modulus
    end do
  end function

  ! The RMS error of the ensemble's mean, on rank 0. Each value is added only to zeros, so the bits
  ! do not depend on the decomposition.
  real(real64) function error_of_mean(truth, ensemble)
    real(real64), intent(in) :: truth(:), ensemble(:, :)
    real(real64) :: mine(points, 0:members), whole(points, 0:members)
    integer :: error

    mine = 0
    whole = 0
    if (has_the_truth) mine(first:last, 0) = truth
    mine(first:last, first_member:last_member) = ensemble
    call mpi_reduce(mine, whole, size(mine), mpi_double_precision, mpi_sum, 0, mpi_comm_world, error)
    error_of_mean = sqrt(sum((sum(whole(:, 1:), 2) / members - whole(:, 0))**2) / points)
  end function

end module
