// The channel of Schäfer and Turek (1996), with a ring of elements around its cylinder.
//
//     gmsh -2 channel.geo -o channel-2d.msh
//     gmsh -2 channel.geo -o channel-3d.msh -setnumber centre 0.5 -setnumber length 2.5 \
//         -setnumber before 2 -setnumber behind 5 -setnumber stretch 1.6

DefineConstant[centre = 0.2, length = 2.2, before = 1, behind = 11, stretch = 1.12];
radius = 0.05;

// A grid of 3 x 3 blocks, without the middle one.
xs[] = {0, centre - 0.1, centre + 0.1, length};
ys[] = {0, 0.1, 0.3, 0.41};
columns[] = {before, 2, behind};
rows[] = {1, 2, 1};
For i In {0:3}
  For j In {0:3}
    Point(1 + i + 4*j) = {xs[i], ys[j], 0};
  EndFor
EndFor
For i In {0:2}
  For j In {0:3}
    Line(1 + i + 4*j) = {1 + i + 4*j, 2 + i + 4*j};
    Transfinite Curve{1 + i + 4*j} = columns[i] + 1 Using Progression (i == 2 ? stretch : 1);
    Line(21 + j + 4*i) = {1 + j + 4*i, 5 + j + 4*i};
    Transfinite Curve{21 + j + 4*i} = rows[i] + 1;
  EndFor
EndFor
For i In {0:2}
  For j In {0:2}
    k = 1 + i + 4*j;
    If (k != 6)
      Curve Loop(k) = {k, 21 + k, -(k + 4), -(20 + k)};
      Plane Surface(k) = {k};
    EndIf
  EndFor
EndFor

// The ring.
corners[] = {6, 7, 11, 10};
sides[] = {6, 27, -10, -26};
Point(40) = {centre, 0.2, 0};
For i In {0:3}
  angle = (2*i - 3)*Pi/4;
  Point(41 + i) = {centre + radius*Cos(angle), 0.2 + radius*Sin(angle), 0};
  Line(51 + i) = {41 + i, corners[i]};
EndFor
For i In {0:3}
  Circle(41 + i) = {41 + i, 40, 41 + (i + 1)%4};
  Curve Loop(41 + i) = {51 + i, sides[i], -(51 + (i + 1)%4), -(41 + i)};
  Plane Surface(41 + i) = {41 + i};
EndFor
Transfinite Curve{41:44} = 3;
Transfinite Curve{51:54} = 3 Using Progression 2;

Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("inlet") = {21, 25, 29};
Physical Curve("outlet") = {24, 28, 32};
Physical Curve("walls") = {1:3, 13:15};
Physical Curve("cylinder") = {41:44};
Physical Surface("fluid") = Surface{:};
Mesh.ElementOrder = 4;
