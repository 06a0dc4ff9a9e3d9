:- module(clpBNR, [op(700, xfx, ::), op(700, xfx, <>), op(700, xfx, <=), op(200, fy, ~), op(500, yfx, and),
                   op(500, yfx, or), op(500, yfx, nand), op(500, yfx, nor), op(500, yfx, xor)]).
/** The settings that programs for the clpBNR pack assume. Its predicates are built in, and need no import. */

:- set_prolog_flag(prefer_rationals, true).
:- set_prolog_flag(max_rational_size, 16).
:- set_prolog_flag(max_rational_size_action, float).
:- set_prolog_flag(float_overflow, infinity).
:- set_prolog_flag(float_zero_div, infinity).
:- set_prolog_flag(float_undefined, nan).
:- set_prolog_flag(write_attributes, portray).
