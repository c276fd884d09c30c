structure(list(n = c(10L, 20L, 30L), dose = c(0.5, 1.25, NA), 
    arm = structure(c(2L, 1L, 2L), levels = c("a", "b"), class = "factor"), 
    ok = c(TRUE, FALSE, TRUE)), class = "data.frame", row.names = c(NA, 
-3L))
