// Half of a section through a sphere of radius 1 on the axis of a tube of radius 2.
//
//     gmsh -2 sphere-in-tube.geo

s = Sqrt(0.5);
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};  Point(3) = {s, s, 0};  Point(4) = {-s, s, 0};  Point(5) = {-1, 0, 0};
Point(6) = {2, 0, 0};  Point(7) = {2, 2, 0};  Point(8) = {-2, 2, 0};  Point(9) = {-2, 0, 0};
Point(10) = {10, 0, 0};  Point(11) = {10, 2, 0};  Point(12) = {-10, 2, 0};  Point(13) = {-10, 0, 0};

For i In {0:3}
  Line(11 + i) = {2 + i, 6 + i};
EndFor
For i In {0:2}
  Circle(1 + i) = {2 + i, 1, 3 + i};
  Line(4 + i) = {6 + i, 7 + i};
  Curve Loop(1 + i) = {11 + i, 4 + i, -(12 + i), -(1 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Line(21) = {6, 10};  Line(22) = {10, 11};  Line(23) = {7, 11};
Line(24) = {8, 12};  Line(25) = {12, 13};  Line(26) = {9, 13};
Curve Loop(4) = {21, 22, -23, -4};  Plane Surface(4) = {4};
Curve Loop(5) = {24, 25, -26, -6};  Plane Surface(5) = {5};

Transfinite Curve{1, 3, 4, 6, 22, 25} = 3;
Transfinite Curve{2, 5} = 5;
Transfinite Curve{11:14} = 3 Using Progression 1.5;
Transfinite Curve{21, 23, 24, 26} = 4 Using Progression 1.8;
Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("sphere") = {1:3};
Physical Curve("axis") = {11, 14, 21, 26};
Physical Curve("tube") = {5, 23, 24};
Physical Curve("ends") = {22, 25};
Physical Surface("fluid") = Surface{:};
Mesh.ElementOrder = 4;
