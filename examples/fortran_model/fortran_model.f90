! A model that assimilates by calling Volley, with no files. The marked lines are all that it takes.
!
!     cmake -S . -B build && cmake --build build
!     mpiexec -n 6 build/fortran_model        # each member is split over all six ranks
!     mpiexec -n 6 build/fortran_model 3      # two teams of three share the members
!     mpiexec -n 6 build/fortran_model 1      # each member is whole on one rank
!
! The last line is the mean analysis RMSE, which has the same bits in all these cases.
program fortran_model
  use, intrinsic :: iso_fortran_env, only: real64
  use mpi
  use lorenz96
  use volley                                                                               ! Volley
  implicit none

  integer, parameter :: spin_up = 100, cycles = 150, burn_in = 50
  character(*), parameter :: settings = &                                                  ! Volley
    "{filter: {method: eakf}, localization: {half_width: 0.04}," // &                      ! Volley
    " inflation: {prior: {kind: adaptive_gamma, value: 1.05}}}"                            ! Volley
  type(volley_filter) :: filter                                                            ! Volley
  real(real64), allocatable :: x(:, :)  ! The truth is in column 0, and then come the members.
  real(real64), allocatable :: values(:)
  integer, allocatable :: mine(:), observed(:)
  real(real64) :: score = 0
  integer :: step, i, m, rank, error

  call mpi_init(error)
  call mpi_comm_rank(mpi_comm_world, rank, error)
  call decompose(ranks_in_a_team())
  mine = [(i, i = first, last)]
  observed = pack(mine, modulo(mine, 4) /= 0)

  allocate (x(first:last, 0:last_member - first_member + 1))
  x(:, 0) = 8 + noise(mine, 0)
  do step = 1, spin_up
    call advance(x(:, 0:0))
  end do
  do m = first_member, last_member
    x(:, m - first_member + 1) = x(:, 0) + noise(mine, m)
  end do

  call filter%create(mpi_comm_world, settings, first_member, members=ubound(x, 2), &       ! Volley
                     numbers=mine, x=(mine - 1) / real(points, real64))                    ! Volley
  do step = 1, cycles
    call advance(x)
    values = x(observed, 0) + noise(observed, members + step)
    call filter%analyse(step, x(:, 1:), observed, values, &                                ! Volley
                        error_variances=spread(1.0_real64, 1, size(observed)), &           ! Volley
                        x=(observed - 1) / real(points, real64), priors=x(observed, 1:))   ! Volley
    if (step > burn_in) score = score + error_of_mean(x(:, 0), x(:, 1:)) / (cycles - burn_in)
  end do
  call filter%destroy()                                                                    ! Volley

  if (rank == 0) print "(a, i0, a, i0, a, /, g0.17)", "The mean analysis RMSE of cycles ", &
    burn_in + 1, " to ", cycles, ":", score
  deallocate (x, values, mine, observed)
  call mpi_finalize(error)

contains

  integer function ranks_in_a_team()
    character(40) :: text
    integer :: status

    ranks_in_a_team = huge(1)
    if (command_argument_count() == 0) return
    call get_command_argument(1, text)
    read (text, "(i40)", iostat=status) ranks_in_a_team
    if (status == 0 .and. ranks_in_a_team > 0 .and. command_argument_count() == 1) return
    error stop "usage: fortran_model [RANKS FOR EACH MEMBER]"
  end function

end program
