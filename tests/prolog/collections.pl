:- use_module(library(plunit)).

diamond(Graph) :- vertices_edges_to_ugraph([e], [a-b, a-c, b-d, c-d], Graph).

:- begin_tests(heaps).

test(sorts, [forall(between(0, 30, N)), Keys == Sorted]) :-
    findall(P-k, ( between(1, N, _), P is random(9) ), Pairs),
    msort(Pairs, Sorted), list_to_heap(Pairs, Heap), heap_size(Heap, N), heap_to_list(Heap, Keys).
test(deletes, P-L == 2-[1-a, 3-c]) :-
    list_to_heap([3-c, 2-b, 1-a], H0), delete_from_heap(H0, P, b, H), heap_to_list(H, L).

:- end_tests(heaps).

:- begin_tests(ugraphs).

test(layers, L == [[a,e], [b,c], [d]]) :- diamond(G), ugraph_layers(G, L).
test(cycle, fail) :- diamond(G0), add_edges(G0, [d-b], G), top_sort(G, _).
test(closure, R-N == [b,d]-[b,c,d]) :- diamond(G), reachable(b, G, R), transitive_closure(G, C), neighbours(a, C, N).
test(removal, G == [a-[], b-[d], d-[], e-[]]) :- diamond(G0), del_vertices(G0, [c], G1), del_edges(G1, [a-b], G).

:- end_tests(ugraphs).

:- begin_tests(rbtrees).

test(updates, L == [a-2, c-3]) :-
    list_to_rbtree([b-0, a-1], T0), rb_insert_new(T0, c, 3, T1), rb_apply(T1, a, succ, T2), rb_delete(T2, b, T),
    rb_visit(T, L).

:- end_tests(rbtrees).

:- begin_tests(csv).

test(reads, Rows == [row(a, 1), row('b,"c"', 2.5), row('', '')]) :- phrase(csv(Rows), `a,1\r\n"b,""c""",2.5\n,`).
test(ragged, error(domain_error(row_arity(2), 1))) :- phrase(csv(_), `a,b\nc\n`).
test(round_trip, [setup(tmp_file(table, File)), cleanup(delete_file(File)), Read == Rows]) :-
    Rows = [row('x;\n"y"', -1), row(é, 0.5)],
    csv_write_file(File, Rows, [separator(0';)]), csv_read_file(File, Read, [separator(0';)]).

:- end_tests(csv).

:- begin_tests(date).

test(stamp, S == 951782400.0) :- date_time_stamp(date(2000, 2, 29), S).
test(round_trip, forall(( between(-400, 400, N), Stamp is N*23456789.0 ))) :-
    stamp_date_time(Stamp, Date, 'UTC'), date_time_stamp(Date, Stamp), arg(3, Date, Day), between(1, 31, Day).
test(fields, T == time(1, 0, 30.0)) :- stamp_date_time(30, Date, -3600), date_time_value(time, Date, T).
test(text, A == 'Sun 2001-09-09 01:46:40 September') :- format_time(atom(A), '%a %F %T %B', 1000000000).

:- end_tests(date).

:- begin_tests(older_names).

test(writef, S == "a and b\n") :- with_output_to(string(S), writef('%w and %d\\n', [a, b])).

:- end_tests(older_names).
