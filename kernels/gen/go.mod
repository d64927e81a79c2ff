module github.com/hcpinn/hcpinn/kernels/gen

go 1.26.0
