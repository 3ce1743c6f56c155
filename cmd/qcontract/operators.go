package main

import "quarkpipe/lib/study"

type operatorsCommand struct {
	Set string `arg:"" help:"a0, Ds0, Zc or pipi."`
}

func (*operatorsCommand) Help() string {
	return `The table can stand in a study file in place of the line operators = "SET", and be edited there.

Example:

  qcontract operators a0 >> study.toml`
}

func (c *operatorsCommand) Run() error {
	text, err := study.Set(c.Set)
	if err != nil {
		return err
	}
	return writeText("", text)
}
