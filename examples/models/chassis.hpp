#pragma once

/// The two partitions of the vehicle chassis (Tosserams et al. 2010, section 5.1). Its analysis models are
/// not published, so the functions have no bodies: the partitions can be checked, but not solved.

#include <psi/model.hpp>

namespace chassis {

struct Vehicle {
  psi::extvar a, b, Ksf, Ksr, Ktf, Ktr, Cαf, Cαr;
  psi::intvar ωsf, ωsr, ωtf, ωtr, kus;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(ωsf, ωsr, ωtf, ωtr, kus)">(),
                     psi::response<"(ωsf, ωsr, ωtf, ωtr, kus) = a1(a, b, Ksf, Ksr, Ktf, Ktr, Cαf, Cαr)">());
};

struct Tire {
  psi::extvar a, b, Ktf, Ktr, Pif, Pir;
  static constexpr auto functions = psi::functions(psi::response<"(Ktf, Ktr) = a3(Pif, Pir, a, b)">());
};

struct Corner {
  psi::extvar a, b, Cαf, Cαr, Pif, Pir;
  static constexpr auto functions = psi::functions(psi::response<"(Cαf, Cαr) = a4(Pif, Pir, a, b)">());
};

struct Suspension {
  psi::extvar Ks, KL, KB, L0;
  psi::intvar Zs;
  static constexpr auto functions =
      psi::functions(psi::inequality<"g1(Zs, KL, KB, L0)">(), psi::response<"Ks = a2(Zs, KL, KB, L0)">());
};

struct Spring {
  psi::extvar KL, KB, L0;
  psi::intvar D, d, p;
  static constexpr auto functions =
      psi::functions(psi::inequality<"g2(D, d, p)">(), psi::response<"(KL, KB) = a5(D, d, p, L0)">());
};

struct Chassis {
  Vehicle V;
  Tire T;
  Corner C;
  Suspension Sf, Sr;
  Spring Spf, Spr;
  static constexpr auto links =
      psi::links<"V.a -- {T.a, C.a}", "T.Pif -- C.Pif", "V.b -- {T.b, C.b}", "T.Pir -- C.Pir",
                 "V.Ktf -- T.Ktf", "V.Cαf -- C.Cαf", "V.Ktr -- T.Ktr", "V.Cαr -- C.Cαr", "V.Ksf -- Sf.Ks",
                 "V.Ksr -- Sr.Ks", "Sf.KL -- Spf.KL", "Sf.L0 -- Spf.L0", "Sr.KL -- Spr.KL", "Sr.L0 -- Spr.L0",
                 "Sf.KB -- Spf.KB", "Sr.KB -- Spr.KB">;
};

struct SuspSpring {
  Suspension S;
  Spring Sp;
  static constexpr auto links = psi::links<"S.KL -- Sp.KL", "S.L0 -- Sp.L0", "S.KB -- Sp.KB">;
  static constexpr auto aliases = psi::aliases<"Ks = S.Ks">;
};

struct Chassis2 {
  Vehicle V;
  Tire T;
  Corner C;
  SuspSpring Sf, Sr;
  static constexpr auto links =
      psi::links<"V.a -- {T.a, C.a}", "T.Pif -- C.Pif", "V.b -- {T.b, C.b}", "T.Pir -- C.Pir",
                 "V.Ktf -- T.Ktf", "V.Cαf -- C.Cαf", "V.Ktr -- T.Ktr", "V.Cαr -- C.Cαr", "V.Ksf -- Sf.Ks",
                 "V.Ksr -- Sr.Ks">;
};

static_assert(psi::valid<Chassis>);
static_assert(psi::valid<Chassis2>);

}  // namespace chassis
