:- module(ugraphs,
    [ vertices_edges_to_ugraph/3, vertices/2, edges/2, add_vertices/3, del_vertices/3, add_edges/3, del_edges/3,
      neighbours/3, neighbors/3, transpose_ugraph/2, ugraph_union/3, reachable/3, transitive_closure/2, top_sort/2,
      ugraph_layers/2
    ]).
/** Directed graphs, as sorted lists of Vertex-Neighbours */

%!  vertices_edges_to_ugraph(+Vertices, +Edges, -Graph) is det.
%   The graph with these vertices, the edges From-To, and the ends of those edges.
vertices_edges_to_ugraph(Vertices, Edges, Graph) :-
    sort(Edges, Sorted),
    pairs_keys_values(Sorted, Sources, Targets),
    append([Vertices, Sources, Targets], All),
    sort(All, Set),
    group_pairs_by_key(Sorted, Groups),
    foldl(entry, Set, Graph, Groups, []).

entry(Vertex, Vertex-Neighbours, Groups, Rest) :-
    (   Groups = [Source-Targets|Later], Source == Vertex -> Neighbours = Targets, Rest = Later
    ;   Neighbours = [], Rest = Groups
    ).

%!  vertices(+Graph, -Vertices) is det.
%!  edges(+Graph, -Edges) is det.
%   The vertices and the edges, in order.
vertices(Graph, Vertices) :- pairs_keys(Graph, Vertices).
edges(Graph, Edges) :- foldl(edges_from, Graph, Edges, []).

edges_from(Vertex-Neighbours, Edges, Rest) :- foldl(edge(Vertex), Neighbours, Edges, Rest).

edge(From, To, [From-To|Rest], Rest).

%!  add_vertices(+Graph0, +Vertices, -Graph) is det.
%!  add_edges(+Graph0, +Edges, -Graph) is det.
%!  ugraph_union(+Graph1, +Graph2, -Graph) is det.
%   Adds vertices, edges or a whole graph.
add_vertices(Graph0, Vertices, Graph) :- extended(Graph0, Vertices, [], Graph).
add_edges(Graph0, Edges, Graph) :- extended(Graph0, [], Edges, Graph).
ugraph_union(Graph1, Graph2, Graph) :- parts(Graph2, Vertices, Edges), extended(Graph1, Vertices, Edges, Graph).

parts(Graph, Vertices, Edges) :- vertices(Graph, Vertices), edges(Graph, Edges).

extended(Graph0, NewVertices, NewEdges, Graph) :-
    parts(Graph0, OldVertices, OldEdges),
    append(NewVertices, OldVertices, Vertices),
    append(NewEdges, OldEdges, Edges),
    vertices_edges_to_ugraph(Vertices, Edges, Graph).

%!  del_vertices(+Graph0, +Vertices, -Graph) is det.
%!  del_edges(+Graph0, +Edges, -Graph) is det.
%   Removes vertices with their edges, or only edges.
del_vertices(Graph0, Vertices, Graph) :- sort(Vertices, Gone), convlist(without(Gone), Graph0, Graph).
del_edges(Graph0, Edges, Graph) :-
    parts(Graph0, Vertices, Old), sort(Edges, Gone), ord_subtract(Old, Gone, Kept),
    vertices_edges_to_ugraph(Vertices, Kept, Graph).

without(Gone, Vertex-Neighbours, Vertex-Kept) :- \+ ord_memberchk(Vertex, Gone), ord_subtract(Neighbours, Gone, Kept).

%!  neighbours(+Vertex, +Graph, -Neighbours) is semidet.
%!  neighbors(+Vertex, +Graph, -Neighbours) is semidet.
%   The ends of the edges from a vertex.
neighbours(Vertex, Graph, Neighbours) :- member(Other-Found, Graph), Other == Vertex, !, Neighbours = Found.
neighbors(Vertex, Graph, Neighbours) :- neighbours(Vertex, Graph, Neighbours).

%!  transpose_ugraph(+Graph, -Reversed) is det.
%   The graph with every edge turned round.
transpose_ugraph(Graph, Reversed) :-
    parts(Graph, Vertices, Edges), transpose_pairs(Edges, Turned), vertices_edges_to_ugraph(Vertices, Turned, Reversed).

%!  reachable(+Vertex, +Graph, -Vertices) is semidet.
%   Vertex and all that paths from it reach.
reachable(Vertex, Graph, Vertices) :- list_to_assoc(Graph, Index), reached(Index, _-[Vertex], _-Vertices).

%!  transitive_closure(+Graph, -Closure) is det.
%   Closure has an edge for each path of Graph.
transitive_closure(Graph, Closure) :- list_to_assoc(Graph, Index), maplist(reached(Index), Graph, Closure).

reached(Index, Vertex-Starts, Vertex-Vertices) :-
    empty_assoc(None), foldl(visit(Index), Starts, None, Seen), assoc_to_keys(Seen, Vertices).

visit(Index, Vertex, Seen0, Seen) :-
    (   get_assoc(Vertex, Seen0, _)
    ->  Seen = Seen0
    ;   put_assoc(Vertex, Seen0, seen, Seen1), get_assoc(Vertex, Index, Next), foldl(visit(Index), Next, Seen1, Seen)
    ).

%!  top_sort(+Graph, -Vertices) is semidet.
%!  ugraph_layers(+Graph, -Layers) is semidet.
%   The vertices in an order, or in layers, in which every edge leads forward. Fails if there is a cycle.
top_sort(Graph, Vertices) :- ugraph_layers(Graph, Layers), append(Layers, Vertices).
ugraph_layers(Graph, Layers) :-
    transpose_ugraph(Graph, Reversed),
    maplist(node, Graph, Reversed, Nodes),
    list_to_assoc(Nodes, Index),
    convlist(source, Reversed, Sources),
    layers(Sources, Index, Found),
    forall(member(_-node(Waiting, _), Nodes), Waiting == 0),
    Layers = Found.

node(Vertex-Next, _-Previous, Vertex-node(Waiting, Next)) :- length(Previous, Waiting).

source(Vertex-[], Vertex).

layers([], _, []) :- !.
layers(Layer, Index, [Layer|Layers]) :- foldl(release(Index), Layer, Freed, []), layers(Freed, Index, Layers).

release(Index, Vertex, Freed, Rest) :-
    get_assoc(Vertex, Index, node(_, Next)), foldl(count_down(Index), Next, Freed, Rest).

count_down(Index, Vertex, Freed, Rest) :-
    get_assoc(Vertex, Index, Node), arg(1, Node, Before), Waiting is Before-1, setarg(1, Node, Waiting),
    (   Waiting =:= 0 -> Freed = [Vertex|Rest] ; Freed = Rest ).
