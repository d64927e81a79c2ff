package main

type paperCommand struct{}
type kernelsCommand struct{}
