//! The modified Beer-Lambert law.

use nalgebra::{Matrix2, Vector2};

pub const WAVELENGTHS_NM: std::ops::RangeInclusive<f64> = 650.0..=950.0;
const STEP_NM: f64 = 2.0;

/// Molar extinction of HbO and HbR in 1/(cm M), base 10, at each step of the range above.
/// Compiled by Scott Prahl, Oregon Medical Laser Center; MNE uses the same table.
#[rustfmt::skip]
const EXTINCTION: [[f64; 2]; 151] = [
    [368.0, 3750.12], [356.8, 3642.64], [345.6, 3535.16], [335.2, 3427.68], [325.6, 3320.2],
    [319.6, 3226.56], [314.0, 3140.28], [308.4, 3053.96], [302.8, 2967.68], [298.0, 2881.4],
    [294.0, 2795.12], [290.0, 2708.84], [285.6, 2627.64], [282.0, 2554.4], [279.2, 2481.16],
    [277.6, 2407.92], [276.0, 2334.68], [274.4, 2261.48], [272.8, 2188.24], [274.4, 2115.0],
    [276.0, 2051.96], [277.6, 2000.48], [279.2, 1949.04], [282.0, 1897.56], [286.0, 1846.08],
    [290.0, 1794.28], [294.0, 1741.0], [298.0, 1687.76], [302.8, 1634.48], [308.4, 1583.52],
    [314.0, 1540.48], [319.6, 1497.4], [325.2, 1454.36], [332.0, 1411.32], [340.0, 1368.28],
    [348.0, 1325.88], [356.0, 1285.16], [364.0, 1244.44], [372.4, 1203.68], [381.2, 1152.8],
    [390.0, 1102.2], [398.8, 1102.2], [407.6, 1102.2], [418.8, 1101.76], [432.4, 1100.48],
    [446.0, 1115.88], [459.6, 1161.64], [473.2, 1207.4], [487.6, 1266.04], [502.8, 1333.24],
    [518.0, 1405.24], [533.2, 1515.32], [548.4, 1541.76], [562.0, 1560.48], [574.0, 1560.48],
    [586.0, 1548.52], [598.0, 1508.44], [610.0, 1459.56], [622.8, 1410.52], [636.4, 1361.32],
    [650.0, 1311.88], [663.6, 1262.44], [677.2, 1213.0], [689.2, 1163.56], [699.6, 1114.8],
    [710.0, 1075.44], [720.4, 1036.08], [730.8, 996.72], [740.0, 957.36], [748.0, 921.8],
    [756.0, 890.8], [764.0, 859.8], [772.0, 828.8], [786.4, 802.96], [807.2, 782.36],
    [816.0, 761.72], [828.0, 743.84], [836.0, 737.08], [844.0, 730.28], [856.0, 723.52],
    [864.0, 717.08], [872.0, 711.84], [880.0, 706.6], [887.2, 701.32], [901.6, 696.08],
    [916.0, 693.76], [930.4, 693.6], [944.8, 693.48], [956.4, 693.32], [965.2, 693.2],
    [974.0, 693.04], [982.8, 692.92], [991.6, 692.76], [1001.2, 692.64], [1011.6, 692.48],
    [1022.0, 692.36], [1032.4, 692.2], [1042.8, 691.96], [1050.0, 691.76], [1054.0, 691.52],
    [1058.0, 691.32], [1062.0, 691.08], [1066.0, 690.88], [1072.8, 690.64], [1082.4, 692.44],
    [1092.0, 694.32], [1101.6, 696.2], [1111.2, 698.04], [1118.4, 699.92], [1123.2, 701.8],
    [1128.0, 705.84], [1132.8, 709.96], [1137.6, 714.08], [1142.8, 718.2], [1148.4, 722.32],
    [1154.0, 726.44], [1159.6, 729.84], [1165.2, 733.2], [1170.0, 736.6], [1174.0, 739.96],
    [1178.0, 743.6], [1182.0, 747.24], [1186.0, 750.88], [1190.0, 754.52], [1194.0, 758.16],
    [1198.0, 761.84], [1202.0, 765.04], [1206.0, 767.44], [1209.2, 769.8], [1211.6, 772.16],
    [1214.0, 774.56], [1216.4, 776.92], [1218.8, 778.4], [1220.8, 778.04], [1222.4, 777.72],
    [1224.0, 777.36], [1225.6, 777.04], [1227.2, 776.64], [1226.8, 772.36], [1224.4, 768.08],
    [1222.0, 763.84], [1219.6, 752.28], [1217.2, 737.56], [1215.6, 722.88], [1214.8, 708.16],
    [1214.0, 693.44], [1213.2, 678.72], [1212.4, 660.52], [1210.4, 641.08], [1207.2, 621.64],
    [1204.0, 602.24],
];

/// Absorption by HbO and HbR in 1/(mm µM), base e.
fn absorption(wavelength_nm: f64) -> Option<Vector2<f64>> {
    if !WAVELENGTHS_NM.contains(&wavelength_nm) {
        return None;
    }
    let position = (wavelength_nm - WAVELENGTHS_NM.start()) / STEP_NM;
    let below = (position as usize).min(EXTINCTION.len() - 2);
    let [low, high] = [below, below + 1].map(|row| Vector2::from(EXTINCTION[row]));
    Some(low.lerp(&high, position - below as f64) * std::f64::consts::LN_10 * 1e-7)
}

/// For each wavelength, the µM of HbO and HbR that one unit of its optical density
/// (base e) adds. `None` if the wavelengths cannot tell the two apart.
pub fn weights(wavelengths_nm: &[f64], path_mm: f64) -> Option<Vec<[f64; 2]>> {
    let rows: Vec<Vector2<f64>> = (wavelengths_nm.iter())
        .map(|&nm| Some(absorption(nm)? * path_mm))
        .collect::<Option<_>>()?;
    let normal: Matrix2<f64> = rows.iter().map(|row| row * row.transpose()).sum();
    let are_distinct = normal.determinant() > 1e-6 * normal.trace().powi(2);
    let inverse = normal.try_inverse().filter(|_| are_distinct)?;
    Some(rows.iter().map(|row| (inverse * row).into()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn concentrations_come_back_from_the_light_that_they_absorb() {
        // Extinction at 750 and 850 nm, for +1 µM of HbO and -0.3 µM of HbR over 18 cm.
        let density = |hbo: f64, hbr: f64| (hbo - 0.3 * hbr) * 1e-6 * 18.0 * 10f64.ln();
        let densities = [density(518.0, 1405.24), density(1058.0, 691.32)];
        let weights = weights(&[750.0, 850.0], 180.0).unwrap();
        let found = [0, 1].map(|k| weights[0][k] * densities[0] + weights[1][k] * densities[1]);
        assert!(
            (found[0] - 1.0).abs() < 1e-9 && (found[1] + 0.3).abs() < 1e-9,
            "{found:?}"
        );
    }

    #[test]
    fn one_wavelength_or_one_outside_the_table_gives_nothing() {
        for wavelengths in [
            &[850.0][..],
            &[850.0, 850.0],
            &[530.0, 850.0],
            &[f64::NAN, 850.0],
        ] {
            assert_eq!(weights(wavelengths, 180.0), None);
        }
        assert!(weights(&[650.0, 800.0, 950.0], 180.0).is_some());
    }
}
