n <-
c(10L, 20L, 30L)
dose <-
c(0x1p-1, 0x1.4p+0, NA)
arm <-
c("b", "a", "b")
ok <-
c(TRUE, FALSE, TRUE)
Y <-
structure(c(1L, 3L, 5L, 2L, 4L, 6L), dim = 3:2)
