use super::*;

fn at(seconds: f64) -> SessionTime {
    SessionTime::from_secs_f64(seconds)
}

fn module(commands: &str, oscillator: Oscillator, cable: &Cable) -> SimModule {
    let mut module = SimModule::new(Feed::Counting, oscillator, cable.clone());
    module.receive(
        format!("FD {commands} ").replace(' ', "\r").as_bytes(),
        at(0.0),
    );
    module
}

fn packets(module: &mut SimModule, until_s: f64) -> Vec<(SessionTime, Vec<u8>)> {
    let mut packets = Vec::new();
    module.poll(at(until_s), |time, packet| {
        packets.push((time, packet.to_vec()))
    });
    packets
}

fn alone(commands: &str, until_s: f64) -> Vec<Vec<u8>> {
    let mut module = module(commands, Oscillator::default(), &Cable::default());
    packets(&mut module, until_s)
        .into_iter()
        .map(|(_, packet)| packet)
        .collect()
}

#[test]
fn packets_have_the_lengths_and_the_order_of_the_real_capture() {
    let mut last_eeg = 0;
    let mut seen = [0, 0];
    for packet in alone("S", 0.999) {
        assert!(packet.ends_with(b"\t\r\n"));
        let counter = usize::from(packet[packet.len() - 4]);
        match (packet[0], packet.len() - 3) {
            (b'E', 26) => last_eeg = counter,
            (b'N', 26) => {
                assert_eq!(last_eeg, 15 * counter + 14);
                seen[0] += 1;
            }
            (b'A', 8) => {
                assert!([5 * counter + 3, 5 * counter + 4].contains(&last_eeg));
                seen[1] += 1;
            }
            other => panic!("{other:?}"),
        }
    }
    assert_eq!((last_eeg, seen), (249, [16, 50]));
}

#[test]
fn the_test_signal_has_the_size_that_a_real_module_gave() {
    let packets = alone("mnd mad cec1i5 cec1g4 s", 1.0);
    let count = |packet: &[u8]| i32::from_be_bytes([packet[1], packet[2], packet[3], 0]) >> 8;
    let swing = count(&packets[127]) - count(&packets[128]);
    let millivolts = f64::from(swing) * 4.5 / 8_388_608.0 / 4.0 * 1e3;
    assert!((millivolts - 7.48).abs() < 0.02, "{millivolts}");
}

#[test]
fn six_channels_come_only_at_250_hz() {
    let eeg = |commands| alone(commands, 0.999);
    let slow = eeg("MND MAD CEAE CES1 S");
    assert_eq!((slow.len(), slow[0].len()), (125, 41));
    let fast = eeg("MND MAD CEAE CES0 S");
    assert_eq!((fast.len(), fast[0].len()), (250, 29));
}

#[test]
fn a_wrong_command_is_answered_and_changes_nothing() {
    let packets = alone("FE CEC1G5 CNL13 CAS12 CEC7E µ", 1.0);
    assert_eq!(packets[1..], vec![b"*unknown command\t\r\n".to_vec(); 5]);
}

#[test]
fn a_slave_samples_on_its_masters_clock_and_only_while_that_runs() {
    let cable = Cable::default();
    let mut slave = module("MAD MML1 MMS S", Oscillator::random(1), &cable);
    let mut master = module("MAD MML1 MMM", Oscillator::random(2), &cable);
    assert_eq!(packets(&mut slave, 1.0), []);
    master.receive(b"S\r", at(1.0));
    master.receive(b"P\r", at(3.0));
    let [of_master, of_slave] = [&mut master, &mut slave].map(|module| packets(module, 5.0));
    let times =
        |packets: &[(SessionTime, Vec<u8>)]| -> Vec<_> { packets.iter().map(|p| p.0).collect() };
    assert!(of_master.len() > 500);
    assert_eq!(times(&of_master), times(&of_slave));
    let optical_length = |packets: &[(SessionTime, Vec<u8>)]| {
        packets.iter().find(|p| p.1[0] == b'N').unwrap().1.len() - 3
    };
    assert_eq!(
        [optical_length(&of_master), optical_length(&of_slave)],
        [32, 26]
    );
}
