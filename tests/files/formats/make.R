# Writes the R files of this folder, with R 4.2. The numbers are invented.
table <- data.frame(area = c("02", "10"), name = factor(c("dolnośląskie", "łódzkie")),
                    year = 2022:2023, y = c(2345.5, 987.25), se = c(12.5, NA))
saveRDS(table, "table.rds")
saveRDS(table, "table_xz.rds", compress = "xz", version = 2)
saveRDS(table, "table_ascii.rds", ascii = TRUE)
fit <- lm(y ~ 1, table)
double <- function(x) 2 * x
near <- matrix(c(0, 1, 2, 0), 2, dimnames = list(table$area, c("a", "b")))
save(table, fit, double, near, file = "workspace.RData", compress = "bzip2")
other <- data.frame(y = c(1.5, 2.5), poor = c(TRUE, NA), kind = factor(c(NA, "town")),
                    day = as.Date(c("2020-01-31", NA)), row.names = c("North Side", "South"))
other$shape <- list(1:2, 3:5)
save(table, other, file = "two_tables.rda")
# As R on Polish Windows saved it: bytes in Windows-1250, with no mark.
bytes <- iconv(levels(table$name), "UTF-8", "CP1250")
Encoding(bytes) <- "unknown"
levels(table$name) <- bytes
saveRDS(table, "table_cp1250.rds", version = 2)
saveRDS(structure(list(id = 1:1e9), class = "data.frame", row.names = c(NA, -1e9L)), "huge.rds")
