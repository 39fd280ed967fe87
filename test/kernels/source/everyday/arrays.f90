! Each routine follows a comment with its status and leading term.
module arrays
  implicit none
  real(8), allocatable :: u(:, :), v(:, :)
  integer :: nx, ny
contains
  ! sweep: complete nx*ny
  subroutine sweep()
    integer :: i, j
    do j = 2, ny - 1
      do i = 2, nx - 1
        v(i, j) = u(i - 1, j) + u(i + 1, j) + u(i, j - 1) + u(i, j + 1)
      end do
    end do
  end subroutine

  ! assumed_shape: complete 2*c_size1*c_size2*a_size2/sqrt(S)
  subroutine assumed_shape(a, b, c)
    real, intent(in) :: a(:, :), b(:, :)
    real, intent(inout) :: c(:, :)
    integer :: i, j
    do concurrent(i=1:size(c, 1), j=1:size(c, 2))
      c(i, j) = c(i, j) + dot_product(a(i, :), b(:, j))
    end do
  end subroutine

  ! in_place: complete 2*n*steps/S
  subroutine in_place(n, steps, w)
    integer :: n, steps, t
    real(8) :: w(0:n)
    do t = steps, 1, -1
      w(1:n - 1) = w(0:n - 2) + w(1:n - 1) + w(2:n)
    end do
  end subroutine
end module
