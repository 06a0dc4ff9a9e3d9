% Calls the text predicates with random arguments. Any may succeed, fail or raise an error, but none may crash or hang.

fuzz(text, First, Last) :- forall(between(First, Last, Seed), try(Seed)).

try(Seed) :-
    set_random(seed(Seed)),
    random_member(Iso, [false, false, true]),
    open_string("a. 'é' b(\n", Stream),
    random_member(Name/Arity,
        [ atom_chars/2, atom_codes/2, char_code/2, atom_length/2, string_length/2, number_chars/2, number_codes/2,
          atom_number/2, number_string/2, name/2, atom_string/2, string_chars/2, string_codes/2, upcase_atom/2,
          atom_concat/3, string_concat/3, text_concat/3, atomic_list_concat/2, atomic_list_concat/3, split_string/4,
          sub_atom/5, sub_string/5, string_code/3, char_type/2, code_type/2, term_to_atom/2, atom_to_term/3,
          read_term_from_atom/3, format/2, format/2, format/2, format/2, write_term/2, print/1, write_canonical/1,
          portray_clause/1, message_to_string/2, current_op/3, tab/1, put_char/1, help/1, on(read_term)/2,
          on(read_string)/2, on(read_string)/4, on(peek_string)/2, on(get_char)/1, on(stream_property)/1,
          on(set_stream)/1, on(repositioned)/1
        ]),
    length(Arguments, Arity),
    maplist(argument(2), Arguments),
    (   Name = on(Reader) -> Goal =.. [Reader, Stream|Arguments]
    ;   Name == format -> template(Template), Arguments = [A, B], Goal = format(Template, [A, B])
    ;   Goal =.. [Name|Arguments]
    ),
    Quiet = with_output_to(string(_), forall(limit(20, Goal), true)),
    setup_call_cleanup(
        set_prolog_flag(iso, Iso),
        catch(call_with_time_limit(20, catch(Quiet, error(_, _), true)), Problem, true),
        set_prolog_flag(iso, false)),
    close(Stream),
    (   var(Problem) -> true ; format("text ~d: ~q in ~q~n", [Seed, Problem, Goal]) ).

repositioned(Stream, Offset) :-
    set_stream_position(Stream, '$stream_position'(0, Offset, Offset, Offset)), read(Stream, _).

template(Template) :- length(Parts, 3), maplist(directive, Parts), atomic_list_concat(Parts, Template).

directive(Directive) :-
    random_member(Count, ['', '', '0', '2', '40', '*', '`é', '99999999999999999999', '3:']),
    random_member(Letter, [w, q, p, k, 'W', a, s, c, d, 'D', 'I', r, f, e, g, h, t, t, '|', +, n, 'N', i, ~, é]),
    atomic_list_concat([~, Count, Letter], Directive).

argument(Depth, Term) :-
    (   maybe(0.25) -> true
    ;   Depth > 0, maybe(0.3)
    ->  random_member(Term,
            [ [_], [_,_], [_|_], _/_, _-_, - _, '$VAR'(_), max_depth(_), priority(_), variable_names(_), digit(_),
              upper(_), to_lower(_), alias(_), (_ :- _), error(_, _), context(_, _), type_error(_, _),
              existence_error(procedure, _), syntax_error(_), library(_)
            ]),
        term_variables(Term, Arguments), Below is Depth-1, maplist(argument(Below), Arguments)
    ;   Cycle = [a|Cycle],
        random_member(Term,
            [ '', a, 'é', 'aéb', ' ', '1', '0''', '1e', 'f(', '- 1', "", "a,é", " 12", [], `é1`, [a,'é'], 0, 1, 2, 4,
              -1, 97, 55296, 1114112, 9223372036854775807, 100000000000000000000, 1.5, -0.0, 1.0e300, 1.0Inf, 1.5NaN,
              1r3, alpha, true, Cycle
            ])
    ).
