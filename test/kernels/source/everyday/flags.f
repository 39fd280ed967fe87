*     y := alpha*op(A)*x + y, with flags in the manner of the BLAS.
      SUBROUTINE APPLY(TRANS, M, N, ALPHA, A, LDA, X, INCX, Y)
      CHARACTER TRANS
      INTEGER M, N, LDA, INCX, I, J, INFO
      DOUBLE PRECISION ALPHA, A(LDA, *), X(*), Y(*)
      LOGICAL LSAME
      INFO = 0
      IF (.NOT. LSAME(TRANS, 'N') .AND. TRANS .NE. 'T') INFO = 1
      IF (INCX .EQ. 0) INFO = 8
      IF (INFO .NE. 0) THEN
         CALL REPORT('APPLY', INFO)
         RETURN
      END IF
      IF (ALPHA .EQ. 0) RETURN
      DO 20 J = 1, N
         DO 10 I = 1, M
            IF (TRANS .EQ. 'T') THEN
               Y(J) = Y(J) + ALPHA*A(I, J)*X(1 + (I - 1)*INCX)
            ELSE
               Y(I) = Y(I) + ALPHA*X(1 + (J - 1)*INCX)
            END IF
   10    CONTINUE
   20 CONTINUE
      END
