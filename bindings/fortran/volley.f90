! Volley's ensemble filters, for a model that calls them between its forecasts. This is Fortran 2008
! over volley.h, which says what the arguments mean. Here the places of variables and types count
! from 1. Arrays of members are (element, member) or (observation, member).
!
! All ranks make each call together. A call that fails sets `status` on all of them, and `message`
! then says why. Without `status`, it prints the message and stops the program.
module volley
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  implicit none
  private
  public :: volley_filter, volley_operators

  integer, parameter, public :: volley_ok = 0, volley_failed = 1, volley_bad_input = 2
  integer, parameter, public :: volley_alone = -1, volley_world = -2
  integer, parameter, public :: volley_prior = 0, volley_posterior = 1

  type :: volley_filter
    private
    type(c_ptr) :: handle = c_null_ptr
    integer :: elements = 0, members = 0
  contains
    procedure :: create, analyse, get_inflation, set_inflation, refuse, message, destroy
  end type

  abstract interface
    ! Sets `status` to 0 unless it has failed.
    subroutine volley_operators(state, values, status)
      import :: c_double
      real(c_double), intent(in) :: state(:, :)
      real(c_double), intent(out) :: values(:, :)
      integer, intent(out) :: status
    end subroutine
  end interface

  type, bind(c) :: c_points
    integer(c_int64_t) :: count
    type(c_ptr) :: numbers, x, y, z, kinds
  end type

  type, bind(c) :: c_observations
    type(c_points) :: points
    type(c_ptr) :: values, error_variances, priors
    type(c_funptr) :: observe
    type(c_ptr) :: context, flags
  end type

  ! The integers of some points, as C takes them.
  type :: integers
    integer(c_int64_t), allocatable :: numbers(:)
    integer(c_int), allocatable :: kinds(:)
  end type

  type :: callback
    procedure(volley_operators), pointer, nopass :: observe => null()
    integer :: elements = 0, observations = 0, members = 0
  end type

  interface
    integer(c_int) function c_create(handle, communicator, settings) bind(c, name="volley_create")
      import
      type(c_ptr), intent(out) :: handle
      integer(c_int), value :: communicator
      character(kind=c_char), intent(in) :: settings(*)
    end function
    integer(c_int) function c_describe(handle, first, members, points) bind(c, name="volley_describe")
      import
      type(c_ptr), value :: handle
      integer(c_int), value :: first, members
      type(c_points), intent(in) :: points
    end function
    integer(c_int) function c_analyse(handle, cycle, state, given) bind(c, name="volley_analyse")
      import
      type(c_ptr), value :: handle
      integer(c_int64_t), value :: cycle
      real(c_double), intent(inout) :: state(*)
      type(c_observations), intent(in) :: given
    end function
    integer(c_int) function c_get(handle, side, factors, deviations) &
        bind(c, name="volley_get_inflation")
      import
      type(c_ptr), value :: handle, factors, deviations
      integer(c_int), value :: side
    end function
    integer(c_int) function c_set(handle, side, factors, deviations) &
        bind(c, name="volley_set_inflation")
      import
      type(c_ptr), value :: handle, factors, deviations
      integer(c_int), value :: side
    end function
    subroutine c_refuse(handle, text) bind(c, name="volley_refuse")
      import
      type(c_ptr), value :: handle
      character(kind=c_char), intent(in) :: text(*)
    end subroutine
    type(c_ptr) function c_message(handle) bind(c, name="volley_message")
      import
      type(c_ptr), value :: handle
    end function
    subroutine c_destroy(handle) bind(c, name="volley_destroy")
      import
      type(c_ptr), value :: handle
    end subroutine
    integer(c_size_t) function c_length(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! This rank holds the elements with these `numbers` of so many `members`, from `first_member` on.
  subroutine create(filter, communicator, settings, first_member, members, numbers, x, y, z, &
                    variables, status)
    class(volley_filter), intent(inout) :: filter
    integer, intent(in) :: communicator, first_member, members, numbers(:)
    character(*), intent(in) :: settings
    real(c_double), intent(in) :: x(:)
    real(c_double), intent(in), optional :: y(:), z(:)
    integer, intent(in), optional :: variables(:)
    integer, intent(out), optional :: status
    real(c_double), allocatable, target :: positions(:, :)
    type(integers), target :: copies
    type(c_points) :: points
    integer(c_int) :: outcome

    call filter%destroy()
    filter%elements = size(numbers)
    filter%members = members
    outcome = c_create(filter%handle, int(communicator, c_int), trim(settings)//c_null_char)
    if (outcome == volley_ok) then
      call list_points(filter, numbers, x, y, z, variables, positions, copies, points)
      outcome = c_describe(filter%handle, int(first_member, c_int), int(members, c_int), points)
    end if
    call conclude(filter, outcome, status)
  end subroutine

  ! Replaces `state` by the analysis. Give either `priors` or `observe`.
  subroutine analyse(filter, cycle, state, numbers, values, error_variances, x, y, z, priors, &
                     observe, types, flags, status)
    class(volley_filter), intent(inout) :: filter
    integer, intent(in) :: cycle, numbers(:)
    real(c_double), intent(inout) :: state(:, :)
    real(c_double), intent(in) :: values(:), error_variances(:), x(:)
    real(c_double), intent(in), optional :: y(:), z(:), priors(:, :)
    procedure(volley_operators), optional :: observe
    integer, intent(in), optional :: types(:)
    integer, intent(out), optional :: flags(:), status
    real(c_double), allocatable, target :: positions(:, :), observed(:), variances(:), forward(:)
    integer(c_int), allocatable, target :: fates(:)
    type(integers), target :: copies
    type(callback), target :: context
    type(c_observations) :: given
    integer(c_int) :: outcome

    call list_points(filter, numbers, x, y, z, types, positions, copies, given%points)
    call require(filter, "state", shape(state), [filter%elements, filter%members])
    call keep(filter, "values", size(numbers), observed, given%values, values)
    call keep(filter, "error_variances", size(numbers), variances, given%error_variances, &
              error_variances)
    given%priors = c_null_ptr
    if (present(priors)) then
      call require(filter, "priors", shape(priors), [size(numbers), filter%members])
      call keep(filter, "priors", size(priors), forward, given%priors, pack(priors, .true.))
    end if
    given%observe = c_null_funptr
    given%context = c_loc(context)
    if (present(observe)) then
      context = callback(observe, filter%elements, size(numbers), filter%members)
      given%observe = c_funloc(call_back)
    end if
    if (present(flags)) call require(filter, "flags", shape(flags), shape(numbers))
    allocate (fates(size(numbers) + 1), source=0_c_int)
    given%flags = c_loc(fates)

    outcome = c_analyse(filter%handle, int(cycle, c_int64_t), state, given)
    if (present(flags) .and. outcome == volley_ok) flags = fates(:size(numbers))
    call conclude(filter, outcome, status)
  end subroutine

  subroutine get_inflation(filter, side, factors, deviations, status)
    class(volley_filter), intent(inout) :: filter
    integer, intent(in) :: side
    real(c_double), intent(out) :: factors(:)
    real(c_double), intent(out), optional :: deviations(:)
    integer, intent(out), optional :: status
    real(c_double), allocatable, target :: both(:, :)
    integer(c_int) :: outcome

    call require(filter, "factors", shape(factors), [filter%elements])
    if (present(deviations)) call require(filter, "deviations", shape(deviations), [filter%elements])
    allocate (both(filter%elements + 1, 2), source=0.0_c_double)
    outcome = c_get(filter%handle, int(side, c_int), c_loc(both(1, 1)), c_loc(both(1, 2)))
    if (outcome == volley_ok) factors = both(:filter%elements, 1)
    if (outcome == volley_ok .and. present(deviations)) deviations = both(:filter%elements, 2)
    call conclude(filter, outcome, status)
  end subroutine

  subroutine set_inflation(filter, side, factors, deviations, status)
    class(volley_filter), intent(inout) :: filter
    integer, intent(in) :: side
    real(c_double), intent(in) :: factors(:)
    real(c_double), intent(in), optional :: deviations(:)
    integer, intent(out), optional :: status
    real(c_double), allocatable, target :: first(:), second(:)
    type(c_ptr) :: addresses(2)

    call keep(filter, "factors", filter%elements, first, addresses(1), factors)
    call keep(filter, "deviations", filter%elements, second, addresses(2), deviations)
    call conclude(filter, c_set(filter%handle, int(side, c_int), addresses(1), addresses(2)), status)
  end subroutine

  ! For a fault that one rank has found: the next call then fails on all of them, with this text.
  subroutine refuse(filter, text)
    class(volley_filter), intent(in) :: filter
    character(*), intent(in) :: text
    call c_refuse(filter%handle, trim(text)//c_null_char)
  end subroutine

  function message(filter) result(text)
    class(volley_filter), intent(in) :: filter
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    integer :: i

    call c_f_pointer(c_message(filter%handle), letters, [c_length(c_message(filter%handle))])
    allocate (character(size(letters)) :: text)
    do i = 1, size(letters)
      text(i:i) = letters(i)
    end do
  end function

  subroutine destroy(filter)
    class(volley_filter), intent(inout) :: filter
    call c_destroy(filter%handle)
    filter%handle = c_null_ptr
  end subroutine

  subroutine conclude(filter, outcome, status)
    class(volley_filter), intent(in) :: filter
    integer(c_int), intent(in) :: outcome
    integer, intent(out), optional :: status

    if (present(status)) status = outcome
    if (present(status) .or. outcome == volley_ok) return
    write (error_unit, "(2a)") "volley: error: ", filter%message()
    flush (error_unit)
    error stop 1
  end subroutine

  subroutine require(filter, name, found, expected)
    class(volley_filter), intent(in) :: filter
    character(*), intent(in) :: name
    integer, intent(in) :: found(:), expected(:)
    character(60) :: shapes(2)

    if (all(found == expected)) return
    write (shapes(1), "(*(i0, :, ', '))") found
    write (shapes(2), "(*(i0, :, ', '))") expected
    call filter%refuse(name//": its shape is ("//trim(shapes(1))//"); expected (" &
                       //trim(shapes(2))//")")
  end subroutine

  ! Makes a contiguous copy. It has a spare value, since an empty array has no address.
  subroutine keep(filter, name, count, copy, address, values)
    class(volley_filter), intent(in) :: filter
    character(*), intent(in) :: name
    integer, intent(in) :: count
    real(c_double), allocatable, target, intent(out) :: copy(:)
    type(c_ptr), intent(out) :: address
    real(c_double), intent(in), optional :: values(:)

    address = c_null_ptr
    if (.not. present(values)) return
    call require(filter, name, shape(values), [count])
    allocate (copy(size(values) + 1))
    copy(:size(values)) = values
    address = c_loc(copy)
  end subroutine

  subroutine list_points(filter, numbers, x, y, z, kinds, positions, copies, points)
    class(volley_filter), intent(in) :: filter
    integer, intent(in) :: numbers(:)
    real(c_double), intent(in) :: x(:)
    real(c_double), intent(in), optional :: y(:), z(:)
    integer, intent(in), optional :: kinds(:)
    real(c_double), allocatable, target, intent(out) :: positions(:, :)
    type(integers), target, intent(out) :: copies
    type(c_points), intent(out) :: points

    copies%numbers = [int(numbers, c_int64_t), 0_c_int64_t]
    allocate (positions(size(numbers) + 1, 3))
    points = c_points(size(numbers), c_loc(copies%numbers), coordinate(1, "x", x), &
                      coordinate(2, "y", y), coordinate(3, "z", z), c_null_ptr)
    if (.not. present(kinds)) return
    call require(filter, "variables or types", shape(kinds), shape(numbers))
    copies%kinds = [int(kinds - 1, c_int), 0_c_int]
    points%kinds = c_loc(copies%kinds)
  contains
    type(c_ptr) function coordinate(column, name, values)
      integer, intent(in) :: column
      character(*), intent(in) :: name
      real(c_double), intent(in), optional :: values(:)

      coordinate = c_null_ptr
      if (.not. present(values)) return
      call require(filter, name, shape(values), shape(numbers))
      if (size(values) == size(numbers)) positions(:size(numbers), column) = values
      coordinate = c_loc(positions(1, column))
    end function
  end subroutine

  integer(c_int) function call_back(state, values, context) bind(c, name="volley_fortran_callback")
    real(c_double), intent(in) :: state(*)
    real(c_double), intent(inout) :: values(*)
    type(c_ptr), value :: context
    type(callback), pointer :: known

    call c_f_pointer(context, known)
    call with_shapes(state, values)
  contains
    subroutine with_shapes(members, observed)
      real(c_double), intent(in) :: members(known%elements, known%members)
      real(c_double), intent(out) :: observed(known%observations, known%members)
      integer :: status

      call known%observe(members, observed, status)
      call_back = int(status, c_int)
    end subroutine
  end function

end module
